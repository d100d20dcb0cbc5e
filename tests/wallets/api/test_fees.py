"""Fees on each kind of operation, and the refunds that return them."""

from datetime import timedelta

import pytest

from ledger import clock
from ledger.posting import claims
from ledger.reading.periods import Period
from tests.api import ok, refused
from tests.wallets.api.app import pick
from wallets.models import Transaction, Wallet
from wallets.reports import activity

FEES, FUNDING = "system:fees:USD", "system:funding:USD"
SPLITS = [{"to_wallet": "shop", "share": "2"}, {"to_wallet": "b", "share": "1"}]


def account(app, code="commission", **more):
    ok(app.post("/accounts", {"code": code, "type": "income", "asset": "USD", **more}), 201)


def fees_in_lines(app, wallet):
    return [(x["entry_type"], int(x["fee"])) for x in app.ledger(wallet) if x["fee"] != "0"]


@pytest.mark.parametrize("cuts", [[40, 60], [10] * 10, [33, 33, 34], [9, 1, 1, 89]])
def test_however_a_refund_is_cut_it_returns_exactly_the_fee(app, cuts):
    app.credit("a", 100)
    paid = ok(app.pay("a", "shop", 100, fee={"percent": "5"}), 201)
    for cut in cuts:
        ok(app.then(paid, "refund", amount=str(cut), refund_fee=True), 201)
        if cut == 40:
            assert (app.available("a", "shop"), app.balance(FEES)) == ([40, 57], 3)
    assert (app.available("a", "shop"), app.balance(FEES)) == ([100, 0], 0)
    today = app.tenant.today()
    (days,) = activity.by_day(app.tenant, Period(today, today)).values()
    assert days[today].fees == 0


def test_a_refund_from_one_payee_of_a_split(app):
    app.credit("a", 90)
    paid = ok(app.pay("a", None, 90, splits=SPLITS), 201)
    problem = app.failed(app.then(paid, "refund", amount="31", from_wallet="b"), "exceeds_original")
    assert problem["remaining"] == "30"
    ok(app.then(paid, "refund", amount="30", from_wallet="b"), 201)
    assert app.available("a", "shop", "b") == [30, 60, 0]
    app.failed(app.then(paid, "refund", amount="1", from_wallet="b"), "exceeds_original")
    wrong = refused(app.then(paid, "refund", from_wallet="a"), 400, "invalid_request")
    assert wrong["field"] == "from_wallet"
    ok(app.then(paid, "refund"), 201)
    assert app.available("a", "shop", "b") == [90, 0, 0]


@pytest.mark.parametrize(
    ("bearer", "held", "leaves"), [("receiver", 100, 99), ("sender", 101, 100)]
)
def test_a_withdrawal_earns_its_fee_only_while_it_stays_settled(app, bearer, held, leaves):
    app.credit("a", 200)
    fee = {"fixed": "1", "borne_by": bearer}
    bounced = ok(app.withdraw("a", 100, fee=fee), 201)
    assert app.holds("a") == {"available": 200 - held, "in_transit": held}
    ok(app.then(bounced, "fail", error_code="AC04"), 201)
    assert (app.holds("a"), app.balance(FEES)) == ({"available": 200}, 0)

    sent = ok(app.then(ok(app.withdraw("a", 100, fee=fee), 201), "settle"), 201)
    assert (app.balance(FUNDING), app.balance(FEES)) == (200 - leaves, 1)
    assert ok(app.then(sent, "reverse"), 201)["fee"] == "1"
    assert (app.available("a"), app.balance(FUNDING), app.balance(FEES)) == ([200], 200, 0)
    assert [kind for kind, _ in fees_in_lines(app, "a")] == ["settle", "credit"]


def test_a_frozen_fee_account_stops_a_new_fee_but_not_what_the_bank_has_done(app):
    account(app)
    app.credit("a", 200)
    fee = {"fixed": "3", "account": "commission"}
    sent = ok(app.withdraw("a", 100, fee=fee), 201)
    ok(app.patch("/accounts/commission", {"status": "frozen"}))
    app.failed(app.transfer("a", "b", 10, fee=fee), "account_not_active")
    ok(app.then(sent, "settle"), 201)
    assert (app.balance("commission"), app.balance(FUNDING)) == (0, 100)
    ok(app.then(sent, "reverse"), 201)
    assert (app.available("a"), app.balance(FUNDING)) == ([200], 200)


OPERATIONS = {
    "transfer": lambda app, fee: app.transfer("a", "b", 100, fee=fee),
    "payment": lambda app, fee: app.pay("a", "b", 100, fee=fee),
    "commit": lambda app, fee: app.then(
        ok(app.reserve("a", 150)), "commit", amount="100", to_wallet="b", fee=fee
    ),
    "debit": lambda app, fee: app.debit("a", 100, fee=fee),
    "credit": lambda app, fee: app.money("/wallets/b/credit", 100, fee=fee),
}


@pytest.mark.parametrize(("bearer", "paid", "got"), [("receiver", 100, 93), ("sender", 107, 100)])
@pytest.mark.parametrize("kind", OPERATIONS)
def test_a_fee_has_a_bearer_and_an_account_and_can_be_returned(app, kind, bearer, paid, got):
    account(app)
    app.credit("a", 200)
    fee = {"percent": "2", "min": "7", "borne_by": bearer, "account": "commission"}
    made = ok(OPERATIONS[kind](app, fee), 201)
    made = ok(app.get(f"/transactions/{made.get('last_transaction', made['id'])}"))
    assert pick(made, "fee", "fee_borne_by", "fee_account") == ("7", bearer, "commission")
    left = [200 - paid * (kind != "credit"), got * (kind != "debit")]
    assert (app.available("a", "b"), app.balance("commission")) == (left, 7)
    bore = {x["wallet"] for x in made["entries"] if x["fee"] == "7"}
    wallet = "a" if bearer == "sender" or kind == "debit" else "b"
    assert bore == (set() if (kind, bearer) == ("credit", "sender") else {wallet})

    ok(app.then(made, "refund", refund_fee=True), 201)
    assert (app.available("a", "b"), app.balance("commission")) == ([200, 0], 0)
    assert app.balance(FUNDING) == 200


def test_a_fee_is_kept_within_its_maximum_and_shows_in_the_statement(app):
    app.credit("a", 900)
    paid = ok(app.pay("a", None, 900, splits=SPLITS, fee={"percent": "10", "max": "30"}), 201)
    assert app.available("shop", "b") == [580, 290]
    assert fees_in_lines(app, "shop") == [("transfer_in", 20)]
    ok(app.then(paid, "refund", refund_fee=True), 201)
    rows = ok(app.get("/reports/wallet-statement", {"wallet": "b"}))["rows"]
    assert [pick(row, "credit", "fee") for row in rows] == [("290", "10"), ("0", "-10")]


def test_the_fee_of_an_exchange_is_not_exchanged(app):
    app.asset("EUR", 2)
    app.rate("USD", "EUR", "0.5")
    app.credit("a", 300)
    app.credit("shop", 500, asset="EUR")
    route = {"to_asset": "EUR", "exchange_wallet": "shop", "fee": {"fixed": "10"}}
    made = ok(app.transfer("a", "b", 110, **route), 201)
    assert (made["to_amount"], app.available("a", "shop")) == ("50", [190, 100])
    ok(app.then(made, "refund", refund_fee=True), 201)
    assert (app.available("a", "shop"), app.holds("b", "EUR")) == ([300, 0], {})

    body = {"from_wallet": "a", "to_wallet": "b", "asset": "USD", "to_amount": "50", **route}
    assert refused(app.post("/transfers", body), 400, "invalid_request")["field"] == "fee.borne_by"
    body["fee"] = {"fixed": "10", "borne_by": "sender"}
    assert (ok(app.post("/transfers", body))["amount"], app.available("a")) == ("100", [190])


def test_a_fee_on_top_returns_to_the_lot_that_paid_it(app):
    terms = {"withdrawable": False, "expires_at": (clock.now() + timedelta(days=1)).isoformat()}
    app.credit("a", 105, lot=terms)
    paid = ok(app.pay("a", "shop", 100, fee={"fixed": "5", "borne_by": "sender"}), 201)
    ok(app.then(paid, "refund", refund_fee=True), 201)
    lots = {x["withdrawable"]: x["available"] for x in app.walk("/wallets/a/lots")}
    assert lots == {True: "0", False: "105"}


@pytest.mark.parametrize(
    ("fee", "field"),
    [
        ({"min": "5", "max": "4"}, "fee.max"),
        ({"min": "-1"}, "fee.min"),
        ({"percent": "101"}, "fee.percent"),
        ({"borne_by": "bank"}, "fee.borne_by"),
        ({"account": ""}, "fee.account"),
        ({"fixed": "1", "account": "euros"}, "fee.account"),
    ],
)
def test_a_bad_fee_names_its_field_and_keeps_nothing(app, fee, field):
    app.asset("EUR", 2)
    account(app, "euros", asset="EUR")
    for send in (app.withdraw, app.deposit, app.debit):
        assert refused(send("a", 100, fee=fee), 400, "invalid_request")["field"] == field
    assert app.walk("/transactions") == []


def test_a_plain_fee_keeps_the_fingerprint_that_stored_keys_have(app):
    app.credit("a", 100)
    ok(app.pay("a", "shop", 100, fee={"percent": "5"}, key="old"), 201)
    a, shop = (Wallet.find(app.tenant, code).id for code in ("a", "shop"))
    made = Transaction.objects.get(tenant=app.tenant, type="payment")
    digest = claims.fingerprint(
        "wallets.payment",
        **{"from_wallet": a, "to_wallet": shop, "asset": made.asset_id, "amount": 100},
        **{"shares": [(shop, "1")], "fee_terms": ("5", 0), "metadata": "{}"},
    )
    assert claims.claim_one(app.tenant.id, claims.Claim("old", digest, a)) == made.id
    other = app.pay("a", "shop", 100, fee={"percent": "5", "max": "9"}, key="old")
    refused(other, 409, "idempotency_conflict")
