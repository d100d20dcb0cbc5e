"""Makes a release's sample books: `RELEASE=2 pytest tests/release/make_books.py`."""

import json
import os
from pathlib import Path

from ledger.webhooks.endpoints import create_endpoint
from tests.api import Api, movement
from tests.counterfoil.databases import command
from tests.ledger.webhooks.receiver import receiving
from tests.staff import staff_user
from tests.tampering.books import full_books, on

READS = [
    *(
        f"/{name}?limit=1000"
        for name in (
            *("accounts", "books", "books/main/periods", "events", "occurrences", "owners"),
            *("rates", "schedules", "wallet-entries", "wallets", "wallets/ann/lots"),
        )
    ),
    "/accounts/bank/daily-balances?from=2026-02-27&to=2026-03-06",
    "/reports/trial-balance?at=2026-03-06",
    "/reward-programs/club/members/ann",
    "/wallets/ann/summary?asset=USD",
]


def test_make_books():
    backup = Path(__file__).with_name(f"books-{os.environ['RELEASE']}.backup")
    api, posts = Api(full_books()), []

    def post(path, body):
        key = f"request-{len(posts)}"
        answer = api.post(path, body, key=key)
        assert answer.status_code in (200, 201, 422), answer.content
        posts.append({"path": path, "body": body, "key": key, "status": answer.status_code})
        return answer.json().get("id")

    with on(6), receiving() as receiver:
        staff_user(api.tenant)
        create_endpoint(tenant=api.tenant, url=receiver.url)
        _every_keyed_route(post)
        for each in posts:  # As a retry is answered now, since some objects have changed.
            each["answer"] = api.post(each["path"], each["body"], key=each["key"]).json()
        reads = {path: api.send("GET", path).json() for path in READS}
    for answer in reads.values():
        answer.pop("freshness", None)
    command("backup", backup)
    record = {"api_key": api.secret, "posts": posts, "reads": reads}
    backup.with_suffix(".json").write_text(json.dumps(record, separators=(",", ":")) + "\n")


def _every_keyed_route(post):
    words = {"description": "Café", "reference": "r-1", "metadata": {"b": [1.5, None], "a": "é"}}
    usd = {"asset": "USD", "amount": "100", **words}
    sending = {**usd, "from_wallet": "cat"}
    posted = post("/movements", movement("bank", "bob", 50, effective_at="2026-03-05", **words))
    replacement = movement("bank", "alice", 20)
    post(
        f"/movements/{posted}/reverse",
        {"reason": "Wrong", "amount": "20", "replacement": replacement},
    )
    post("/schedules", movement("bank", "bob", 1, frequency="monthly", starts_on="2026-04-01"))
    opening = {"asset": "USD", "amount": "5000"}
    post("/wallets", {"code": "cat", "owner": "cat", "initial_balance": opening})
    lot = {"expires_at": "2026-06-01T00:00:00Z", "withdrawable": False, "categories": ["food"]}
    credited = post("/wallets/cat/credit", {**usd, "lot": lot})
    post("/wallets/cat/debit", {**usd, "lot_order": "oldest", "counter_account": "bank"})
    post("/transfers", {**sending, "to_wallet": "ann"})
    post("/transfers", {**sending, "to_wallet": "ann", "amount": "999999"})
    swap = {"to_wallet": "cat", "to_asset": "POINTS", "exchange_wallet": "desk", "amount": "15"}
    post("/transfers", {**sending, **swap})
    splits = [{"to_wallet": "shop", "share": "2"}, {"to_wallet": "ann", "share": "1"}]
    paid = post("/payments", {**sending, "splits": splits, "fee": {"percent": "2.5", "fixed": "1"}})
    post(f"/transactions/{paid}/refund", {"reason": "Late", "amount": "30"})
    post(f"/transactions/{credited}/chargeback", {"reason": "Disputed", "amount": "10"})
    post(f"/transactions/{post('/withdrawals', sending)}/settle", {"external_reference": "b-1"})
    external = post(
        "/external-transactions", {**sending, "network": "sepa", "external_reference": "x"}
    )
    post(f"/transactions/{external}/fail", {"error_code": "timeout"})
    reserving = {**usd, "wallet": "cat", "expires_in": 600}
    post(f"/reservations/{post('/reservations', reserving)}/commit", {"to_wallet": "shop"})
    post(f"/reservations/{post('/reservations', reserving)}/release", {})
    post("/wallets/ben/write-off", {"asset": "USD", "reason": "Goodwill", "amount": "1"})
    post("/reward-programs/club/awards", {"owner": "cat", "amount": "4"})
    post("/reward-programs/club/convert", {})
    post("/reward-programs/club/cash-outs", {"owner": "cat", "wallet": "cat"})
