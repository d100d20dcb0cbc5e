"""The wallets' methods against their routes."""

import dataclasses
import json
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from typing import get_args, get_origin, is_typeddict

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from drf_spectacular.generators import SchemaGenerator

import counterfoil
from counterfoil import Ledger, Refusal
from counterfoil.wallets.arguments import fields_of
from ledger.reconciliation.rules import create_rule
from tests.api import ok
from tests.ledger.reconciliation.bank import load, statement
from wallets.api import urls
from wallets.funds.records import record_day

METHODS = {
    "POST /owners": "create_owner",
    "PATCH /owners/{owner}": "update_owner",
    "POST /owners/{owner}/erase": "erase_owner",
    "POST /limits": "create_limit",
    "PATCH /limits/{limit}": "update_limit",
    "GET /limits": "limits",
    "GET /limits/{limit}": "limit",
    "GET /owners/{owner}/limits": "owner_limits",
    "POST /wallets": "open_wallet",
    "PATCH /wallets/{wallet}": "update_wallet",
    "POST /wallets/{wallet}/credit": "credit_wallet",
    "POST /wallets/{wallet}/debit": "debit_wallet",
    "POST /wallets/{wallet}/write-off": "write_off",
    "POST /transactions/batch": "run_batch",
    "PATCH /reward-programs/{program}": "update_reward_program",
    "POST /transfers": "transfer",
    "POST /payments": "pay",
    "POST /deposits": "deposit",
    "POST /withdrawals": "withdraw",
    "POST /external-transactions": "record_external",
    "POST /transactions/{transaction}/settle": "settle",
    "POST /transactions/{transaction}/fail": "fail",
    "POST /transactions/{transaction}/refund": "refund",
    "POST /transactions/{transaction}/chargeback": "chargeback",
    "POST /transactions/{transaction}/reverse": "reverse_transaction",
    "POST /reservations": "reserve",
    "POST /reservations/{reservation}/commit": "commit",
    "POST /reservations/{reservation}/release": "release",
    "POST /reservations/{reservation}/adjust": "adjust",
    "POST /quotes": "create_quote",
    "GET /quotes": "quotes",
    "GET /quotes/{quote}": "quote",
    "POST /unallocated/{receipt}/credit": "credit_receipt",
    "POST /unallocated/{receipt}/send-back": "send_back_receipt",
    "GET /unallocated": "unallocated",
    "GET /unallocated/{receipt}": "receipt",
    "POST /rates": "set_rate",
    "POST /reward-programs": "create_reward_program",
    "POST /reward-programs/{program}/awards": "award",
    "POST /reward-programs/{program}/convert": "convert",
    "POST /reward-programs/{program}/cash-outs": "cash_out",
    "GET /owners": "owners",
    "GET /owners/{owner}": "owner",
    "GET /wallets": "wallets",
    "GET /wallets/{wallet}": "wallet",
    "GET /wallets/{wallet}/ledger": "wallet_ledger",
    "GET /wallets/{wallet}/summary": "wallet_summary",
    "GET /wallets/{wallet}/lots": "wallet_lots",
    "GET /wallet-entries": "wallet_entries",
    "GET /lots/{lot}": "lot",
    "GET /transactions": "transactions",
    "GET /transactions/{transaction}": "transaction",
    "GET /reservations": "reservations",
    "GET /reservations/{reservation}": "reservation",
    "GET /funds-records": "funds_records",
    "GET /funds-records/{funds_record}": "funds_record",
    "GET /rates": "rates",
    "GET /rates/{rate}": "rate",
    "GET /reward-programs": "reward_programs",
    "GET /reward-programs/{program}": "reward_program",
    "GET /reward-programs/{program}/members": "members",
    "GET /reward-programs/{program}/members/{owner}": "member",
    "GET /reward-programs/{program}/members/{owner}/history": "member_history",
}
ROUTES = {method: route for route, method in METHODS.items()}


def http_shape(node, schemas):
    """The names of an object's fields, each with those of its own."""
    if "$ref" in node:
        return http_shape(schemas[node["$ref"].rpartition("/")[2]], schemas)
    shape = {name: http_shape(part, schemas) for name, part in node.get("properties", {}).items()}
    for part in [*node.get("allOf", []), *node.get("oneOf", []), *node.get("anyOf", [])]:
        shape |= http_shape(part, schemas)
    return shape | (http_shape(node["items"], schemas) if "items" in node else {})


def python_shape(kind):
    if get_origin(kind) is counterfoil.Page:
        pagination = {"has_more": {}, "next_cursor": {}}
        return {"data": python_shape(*get_args(kind)), "pagination": pagination}
    if is_typeddict(kind):
        return {name: python_shape(part) for name, (part, _) in fields_of(kind).items()}
    if dataclasses.is_dataclass(kind):
        fields = [each for each in dataclasses.fields(kind) if each.name != "replayed"]
        return {each.name: python_shape(each.type) for each in fields}
    return {name: shape for part in get_args(kind) for name, shape in python_shape(part).items()}


def test_each_route_has_a_method_with_its_fields_and_the_fields_of_its_answer():
    described = SchemaGenerator(patterns=urls.urlpatterns).get_schema(public=True)
    schemas = described["components"]["schemas"]
    routes = {
        f"{verb.upper()} {path}": route
        for path, verbs in described["paths"].items()
        for verb, route in verbs.items()
    }
    assert set(routes) == set(METHODS), "Give the route a method: see docs/architecture.md."

    def body(part):
        return http_shape(part["content"]["application/json"]["schema"], schemas) if part else {}

    for name, route in routes.items():
        method = getattr(Ledger, METHODS[name])
        parameters = [each["name"] for each in route.get("parameters", [])]
        taken = {each.lower().replace("-", "_"): {} for each in parameters}
        arguments = {
            n.removesuffix("_"): python_shape(k) for n, (k, _) in fields_of(method).items()
        }
        assert arguments == taken | body(route.get("requestBody")), name
        answer = route["responses"].get("201") or route["responses"]["200"]
        shape = body(answer)
        if method is Ledger.run_batch:  # It gives each transaction, or its refusal.
            shape = shape["results"]["transaction"]
        assert python_shape(method.__annotations__["return"]) == shape, name


def as_text(value):
    """Python's values and JSON's, made comparable."""
    if dataclasses.is_dataclass(value):
        value = {name: part for name, part in vars(value).items() if name != "replayed"}
    if isinstance(value, dict):
        return {name: as_text(part) for name, part in value.items()}
    if isinstance(value, list):
        return [as_text(part) for part in value]
    if isinstance(value, str) and value.endswith("Z") and value[:4].isdecimal():
        value = datetime.fromisoformat(value)
    return value if value is None or isinstance(value, bool | datetime) else str(value)


class BothDoors:
    """Calls a method and then its route, and requires the same answer."""

    def __init__(self, ledger, api):
        self.ledger, self.api, self.used = ledger, api, set()

    def http(self, name, asked):
        verb, path = ROUTES[name].split()
        fields = {n.removesuffix("_"): v for n, v in asked.items() if f"{{{n}}}" not in path}
        fields = json.loads(
            json.dumps(fields, default=lambda v: getattr(v, "isoformat", v.__str__)())
        )
        path, key = path.format(**asked), fields.pop("idempotency_key", None)
        if verb == "GET":
            fields |= {f"metadata[{k}]": v for k, v in fields.pop("metadata", {}).items()}
            return self.api.get(path, fields)
        return (
            self.api.post(path, fields, key=key) if verb == "POST" else self.api.patch(path, fields)
        )

    def __call__(self, name, /, **asked):
        self.used.add(name)
        if "idempotency_key" in fields_of(getattr(Ledger, name)):
            self.keys = getattr(self, "keys", 0) + 1
            asked["idempotency_key"] = f"key-{self.keys}"
        record = getattr(self.ledger, name)(**asked)
        if ROUTES[name].startswith("POST") and "idempotency_key" not in asked:
            return record  # A second one would be another.
        response = self.http(name, asked)
        answer = ok(response)
        if "idempotency_key" in asked:
            assert (record.replayed, response["Idempotent-Replayed"]) == (False, "true")
            assert getattr(self.ledger, name)(**asked).replayed
        if isinstance(record, counterfoil.Page):
            answer = {"data": answer["data"], "next_cursor": answer["pagination"]["next_cursor"]}
            assert record.data, name
        assert as_text(record) == as_text(answer), name
        return record


@pytest.fixture
def ledger(tenant):
    ledger = Ledger(tenant)
    ledger.open_wallet("shop", owner="shop")
    start = {"asset": "USD", "amount": 50_000}
    ledger.open_wallet("ann", owner="ann", initial_balance=start, idempotency_key="open")
    return ledger


@pytest.fixture
def both(ledger, api):
    return BothDoors(ledger, api)


def test_every_method_is_the_same_operation_and_answer_as_its_route(books, ledger, both):
    usd, ann = {"asset": "USD"}, {"from_wallet": "ann", "asset": "USD"}
    for code in ("EUR", "PTS"):
        ledger.create_asset(code, scale=2)
    both("create_owner", code="desk", type="Operator", metadata={"floor": "2"})
    both("update_owner", owner="desk", name="The desk")
    gone = ledger.create_owner("gone", name="Gone").id
    assert both("erase_owner", owner=gone, reason="Asked").owner == "gone"
    both("open_wallet", code="fx", owner="desk", initial_balance={"asset": "EUR", "amount": 9000})
    both("update_wallet", wallet="fx", name="Exchange")
    ends = datetime(2999, 1, 1, tzinfo=timezone(timedelta(hours=2)))
    terms = {"expires_at": ends, "withdrawable": False, "categories": ("food",)}
    both("credit_wallet", wallet="ann", amount=700, lot=terms, description="Gift", **usd)
    lot = both("wallet_lots", wallet="ann", live=True, **usd).data[0]
    both("debit_wallet", wallet="ann", amount=100, lot=lot.id, category="food", **usd)
    assert both("lot", lot=lot.id).available == 600
    rate = both("set_rate", from_asset="USD", to_asset="EUR", rate=Decimal("0.8"), reciprocal=True)
    both("transfer", to_wallet="shop", amount=100, metadata={"a": "b"}, **ann)
    both("transfer", to_wallet="ann", to_asset="EUR", to_amount=80, exchange_wallet="fx", **ann)
    quote = both("create_quote", to_asset="EUR", exchange_wallet="fx", amount=100, **usd)
    both("transfer", from_wallet="ann", to_wallet="ann", quote=quote.id)
    assert both("quote", quote=quote.id) == both("quotes").data[0]
    splits = [{"to_wallet": "shop", "share": 3}, {"to_wallet": "fx", "share": Decimal("1.0")}]
    paid = both(
        "pay", amount=1000, splits=splits, fee={"percent": Decimal("2"), "fixed": 20}, **ann
    )
    assert (paid.fee, [part.amount for part in paid.splits]) == (40, [750, 250])
    both(
        "refund", transaction=paid.id, reason="Late", amount=100, from_wallet="fx", refund_fee=True
    )
    sale = both("pay", to_wallet="shop", amount=5000, reference="order-1", **ann)
    sent = both("withdraw", from_wallet="shop", amount=5000, **usd)
    both("settle", transaction=sent.id, external_reference="bank-1")
    both("chargeback", transaction=sale.id, reason="Fraud")
    both("write_off", wallet="shop", reason="Gone", **usd)
    both("reverse_transaction", transaction=sent.id, reason="The bank sent it back")
    due = both("deposit", to_wallet="ann", amount=50, fee={"min": 2, "borne_by": "sender"}, **usd)
    assert both("settle", transaction=due.id, amount=48).expected_amount == 50
    noted = both("record_external", network="sepa", external_reference="x", amount=5, **ann)
    both("fail", transaction=noted.id, error_code="closed")
    held = both("reserve", wallet="ann", amount=300, expires_in=600, reference="r", **usd)
    assert both("adjust", reservation=held.id, amount=250).held_amount == 250
    assert both("commit", reservation=held.id, amount=200, to_wallet="shop").committed_amount == 200
    both("release", reservation=both("reserve", wallet="ann", amount=1, **usd).id)
    both("create_reward_program", code="club", token_asset="PTS", payout_asset="USD", daily_cap=500)
    both("set_rate", from_asset="PTS", to_asset="USD", rate="0.5")
    member = {"program": "club", "owner": "ann"}
    both("award", amount=300, **member)
    assert both("convert", program="club").total_payout == 150
    both("cash_out", wallet="ann", **member)

    period = {"from_": date(2020, 1, 1), "to": datetime(2999, 1, 1, tzinfo=UTC)}
    both("create_limit", code="day", tier="basic", kind="sent", period="day", max=10**6, **usd)
    both("update_limit", limit="day", max=10**7)
    both("update_owner", owner="ann", tier="basic")
    both("limit", limit="day")
    both("limits", tier="basic", kind="sent", **usd)
    assert both("owner_limits", owner="ann").data[0].used > 0
    both("owners", tier="basic")
    both("owner", owner="ann")
    both("owners", type="operator", status="active")
    both("wallet", wallet="ann")
    both("wallets", owner="desk", status="active")
    both("wallet_ledger", wallet="ann", **usd, **period)
    both("wallet_entries", entry_type="transfer_in", order="asc")
    both("wallet_entries", wallet="shop", reference="order-1")
    both("wallet_summary", wallet="ann", **usd, **period)
    both("transaction", transaction=paid.id)
    first = both("transactions", wallet="shop", limit=2, **period)
    both("transactions", wallet="shop", cursor=first.next_cursor)
    both("transactions", type="payment", status="succeeded", offset=1)
    for narrow in ({"original": paid.id}, {"reference": "order-1"}, {"external_reference": "x"}):
        both("transactions", **narrow)
    assert len(both("transactions", metadata={"a": "b"}, amount=100).data) == 1
    assert [each.code for each in both("owners", metadata={"floor": "2"}).data] == ["desk"]
    create_rule(account=books.find("bank"), code="wallets", action="wallets")
    load(books, statement("02,Gift,60.00", "02,Mistake,9.00"))
    mistake, gift = both("unallocated", account="bank", waiting=True).data
    both("credit_receipt", receipt=gift.id, wallet="ann")
    both("send_back_receipt", receipt=mistake.id)
    both("receipt", receipt=gift.id)
    both("reservation", reservation=held.id)
    both("reservations", wallet="ann", status="committed", reference="r")
    both.ledger.create_account("safe", type="asset", asset="USD", customer_funds=True)
    record, _ = record_day(both.api.tenant, date(2025, 1, 1), actor="test")
    both("funds_record", funds_record=record.public_id)
    assert both("funds_records", to=record.day).data
    both("rate", rate=rate.id)
    both("rates", from_asset="EUR", to_asset="USD")
    both("reward_program", program="club")
    both("update_reward_program", program="club", daily_cap=9, starts_on=date(2999, 1, 1))
    both("reward_programs")
    both("member", days=3, **member)
    both("members", program="club")
    both("member_history", limit=2, **member, **period)
    assert both.used == set(ROUTES) - {"run_batch"}  # Its own tests go through both doors.


PAY = {"from_wallet": "ann", "to_wallet": "shop", "asset": "USD", "amount": 1}


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"amount": 1.5}, "invalid_request", "amount"),
        ({"amount": True}, "invalid_request", "amount"),
        ({"amount": None}, "invalid_request", "amount"),
        ({"to_wallet": ""}, "invalid_request", "to_wallet"),
        ({"to_wallet": "a\x00"}, "invalid_request", "to_wallet"),
        ({"to_wallet": 7}, "invalid_request", "to_wallet"),
        ({"fee": {"percent": 2.9}}, "invalid_request", "fee.percent"),
        ({"fee": {"flat": 1}}, "invalid_request", "fee.flat"),
        ({"splits": [{"to_wallet": "shop"}]}, "invalid_request", "splits[0].share"),
        ({"splits": "shop"}, "invalid_request", "splits"),
        ({"metadata": []}, "invalid_request", "metadata"),
        ({"colour": "red"}, "invalid_request", "colour"),
        ({"to_wallet": "nobody"}, "not_found", "to_wallet"),
        ({"amount": 50_001}, "insufficient_funds", None),
        ({"idempotency_key": "open"}, "idempotency_conflict", None),
    ],
)
def test_both_doors_refuse_alike(ledger, both, change, code, field):
    asked = PAY | {"idempotency_key": "k"} | change
    with pytest.raises(Refusal) as refused:
        ledger.pay(**asked)
    problem = both.http("pay", asked).json()

    assert (refused.value.code, refused.value.data.get("field")) == (code, field)
    assert problem["code"] == code
    assert refused.value.data.items() <= problem.items()


@pytest.mark.parametrize("key", [None, ""])
def test_money_never_moves_without_a_key(ledger, key):
    start = {"asset": "USD", "amount": 1}
    with pytest.raises(Refusal, match="idempotency_key"):
        ledger.pay(**PAY, idempotency_key=key)
    with pytest.raises(Refusal, match="idempotency_key"):
        ledger.open_wallet("new", owner="new", initial_balance=start, idempotency_key=key)


@pytest.mark.parametrize("method", ["transactions", "wallet_entries", "wallets", "reservations"])
def test_a_list_makes_no_query_for_each_row(ledger, method):
    def queries_after(number):
        ledger.open_wallet(f"w{number}", owner=f"o{number}")
        ledger.pay(**PAY | {"to_wallet": f"w{number}"}, idempotency_key=f"p{number}")
        ledger.reserve(wallet=f"w{number}", asset="USD", amount=1, idempotency_key=f"r{number}")
        with CaptureQueriesContext(connection) as queries:
            getattr(ledger, method)()
        return len(queries)

    assert 0 < queries_after(1) == queries_after(2)
