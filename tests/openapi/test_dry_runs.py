"""Every route that moves money, found by the description, can be tried without keeping anything."""

import pytest

from counterfoil import Ledger, MovementDraft, Refusal, credit, debit
from tests.api import movement, ok, refused
from tests.isolation.routes import description
from tests.isolation.stored import books_of
from tests.isolation.test_bodies import bodies, with_fresh_names
from tests.openapi.seed import Seeded
from tests.wallets.api.app import App


def test_a_dry_run_keeps_nothing_and_answers_as_the_real_request_then_does():
    app, tried = Seeded(), set()
    for path, verbs in description()["paths"].items():
        names = {each["name"] for each in verbs.get("post", {}).get("parameters", [])}
        if "dry_run" not in names or path == "/v1/statements":
            continue
        content = (
            verbs["post"].get("requestBody", {}).get("content", {}).get("application/json", {})
        )
        target = app.target(path)
        body = app.fresh_body(path) or with_fresh_names(bodies(app, path, content, target)[0])
        address, before = path.format(**target).removeprefix("/v1"), books_of(app.tenant)

        dry = ok(app.post(f"{address}?dry_run=true", body, key=None), 200)
        assert books_of(app.tenant) == before, path
        real = ok(app.post(f"{address}?dry_run=false", body))
        assert books_of(app.tenant) != before, path
        assert dry.keys() == real.keys(), path
        for name in ("status", "amount", "fee", "to_amount"):
            assert dry.get(name) == real.get(name), path
        tried.add(path.removeprefix("/v1"))
    assert {"/movements", "/movements/batch", "/matches", "/transfers", "/wallets"} <= tried


def test_a_refused_dry_run_names_no_transaction_and_leaves_its_key_free(books):
    app = App.open(books)
    asked = {"asset": "USD", "amount": "5"}
    response = app.post("/wallets/a/debit?dry_run=true", asked, key="k")
    assert "transaction" not in refused(response, 422, "insufficient_funds")
    app.credit("a", 5)
    ok(app.post("/wallets/a/debit", asked, key="k"), 201)


def test_a_doubtful_or_misplaced_dry_run_is_refused_and_not_carried_out(api):
    for address, body in [
        ("/movements?dry_run=yes", movement("bank", "alice", 1)),
        ("/assets?dry_run=true", {"code": "EUR", "scale": 2}),
    ]:
        assert refused(api.post(address, body), 400, "invalid_request")["field"] == "dry_run"
    assert (api.walk("/movements"), len(api.walk("/assets"))) == ([], 1)


def test_python_has_dry_runs_too(books):
    app, ledger = App.open(books), Ledger(books.tenant)
    before, asked = books_of(app.tenant), {"asset": "USD", "idempotency_key": "k", "dry_run": True}
    draft = MovementDraft(entries=[debit("bank", 5), credit("alice", 5)], idempotency_key="k")

    assert ledger.post(draft, dry_run=True).entries[1].balance_after == 5
    assert ledger.credit_wallet("a", amount=100, fee={"fixed": 3}, **asked).fee == 3
    with pytest.raises(Refusal, match="a needs"):
        ledger.debit_wallet("a", amount=1, **asked)
    assert books_of(app.tenant) == before
