"""Bank lines that reach wallets, or wait as unallocated money."""

from datetime import UTC, date, datetime
from types import SimpleNamespace
from uuid import UUID

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from stdnum import iso11649

from ledger import clock
from ledger.errors import Refusal
from ledger.models import Movement, Statement, StatementLine
from ledger.posting.locks import locking
from ledger.reading.activity import balances_at
from ledger.reconciliation.rules import action_named, create_rule
from ledger.reconciliation.withdrawing import withdraw_statement
from ledger.verification import verify
from tests.api import Api, movement, ok, refused
from tests.books import race
from tests.ledger.posting.test_races import after_waiting_for
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.ledger.reconciliation.test_api import send
from tests.ledger.reconciliation.test_fees import REPORT
from tests.staff import act, staff_client, text_of
from tests.wallets.engine.test_cost import cost
from tests.wallets.holders import Holders
from wallets.engine.runner import run_all
from wallets.funds.position import positions
from wallets.models import Line, Receipt, Transaction, references
from wallets.operations.completion import settle, settle_plan
from wallets.operations.credit import credit
from wallets.operations.deposit import deposit, deposit_plan
from wallets.operations.fees import Fee
from wallets.operations.limits import create_limit
from wallets.operations.refund import refund
from wallets.operations.reversal import reverse
from wallets.operations.status import update_holder
from wallets.operations.unallocated import credit_receipt, send_back
from wallets.operations.withdrawal import withdraw

UNALLOCATED = "system:unallocated:USD"


def on(day):
    return clock.stopped_at(datetime(day.year, day.month, day.day, 12, tzinfo=UTC))


@pytest.fixture
def h():
    with on(march(4)):
        holders = Holders()
        holders.api = Api(holders.tenant)
        ok(holders.api.patch("/accounts/bank", {"customer_funds": True}), 200)
        yield holders


def ruled(h, *rows):
    if not lines(h.books):
        create_rule(account=h.books.find("bank"), code="wallets", action="wallets")
    return load(h.books, statement(*rows))


def held_and_owed(h, day):
    (usd,) = positions(h.tenant, day)
    return usd.held, usd.owed


def test_a_payment_reference_is_valid_and_its_formula_stands(h):
    shown = ok(h.api.get("/wallets/ann"), 200)["payment_reference"]
    assert iso11649.is_valid(shown)
    viewer = staff_client(h.tenant, "viewer")
    assert shown in text_of(viewer.get("/admin/wallets/wallet/ann/"))
    assert f"Wallet, {shown}" in viewer.get("/admin/search/", {"s": shown}).text
    assert references.reference_of(UUID(int=1)) == "RF489515976940907575"


def test_money_is_owed_from_its_day_and_reaches_a_wallet_when_it_is_imported(h):
    spaced = iso11649.format(h.ann.payment_reference).lower()
    rows = f"02,From Ann {spaced} 2026,25.00", "02,No reference,60.00"
    ruled(h, *rows)
    assert (ruled(h, *rows).ruled.taken, lines(h.books, matched=None)) == (0, [])
    assert held_and_owed(h, march(2)) == held_and_owed(h, march(4)) == (85_00, 85_00)
    assert (h.held(h.ann)[0], h.books.balance(UNALLOCATED)) == (25_00, 60_00)
    assert Line.objects.get(wallet=h.ann).effective_at.date() == march(4)
    assert [each["amount"] for each in h.api.walk("/unallocated")] == ["6000"]
    assert list(verify(h.tenant)) == []


@pytest.mark.parametrize("by_rule", [False, True])
def test_a_withdrawal_leaves_the_bank_on_the_day_of_its_line_and_may_come_back(h, by_rule):
    h.do(credit, wallet=h.ann, asset=h.usd, amount=100_00, counter_account="bank")
    with on(march(27)):
        sent = h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=40_00)
    with on(date(2026, 4, 2)):
        row = f"31,Payout {sent.public_id.upper()},-40.00"
        if by_rule:
            ruled(h, row)
        else:
            load(h.books, statement(row))
            staff, line = staff_client(h.tenant, "preparer"), lines(h.books)[0].public_id
            act(staff, "settle-line", line, withdrawal=sent.public_id)
        assert [held_and_owed(h, march(day)) for day in (30, 31)] == [(100_00,) * 2, (60_00,) * 2]
        assert (h.held(h.ann), lines(h.books, matched=None)) == ((60_00, 0, 0, 0), [])
        sent.refresh_from_db()
        h.do(reverse, transaction=sent, reason="Returned")
        assert (h.books.balance("bank"), h.books.balance(UNALLOCATED)) == (100_00, 0)
        assert list(verify(h.tenant)) == []


def test_a_named_deposit_is_settled_for_what_came_and_only_once(h):
    def expect(name):
        return h.do(deposit, to_wallet=h.ann, asset=h.usd, amount=50_00, external_reference=name)

    short, _, done = expect("DEP-1"), expect("2026"), expect("DEP-3")
    h.do(settle, transaction=done)
    rows = "02,dep-1,49.00", "03,DEP-1,50.00", "03,Rent 2026,7.00"
    ruled(h, *rows, f"03,DEP-3 {h.ann.payment_reference},50.00", "03,Unknown payee,-1.00")
    assert (h.held(h.ann)[0], h.books.balance(UNALLOCATED)) == (99_00, 57_00)
    assert [line.amount for line in lines(h.books, matched=None)] == [50_00, -1_00]
    short.refresh_from_db()
    h.do(refund, transaction=short, reason="Not wanted")
    assert (h.books.balance("bank"), h.books.balance(UNALLOCATED)) == (57_00, 57_00)
    assert list(verify(h.tenant)) == []


def test_money_that_no_one_wallet_can_take_is_left_unallocated(h):
    update_holder(h.ben, status="frozen")
    ann, foreign = h.ann.payment_reference, Holders().ann.payment_reference
    mistyped = f"{ann[:-1]}{(int(ann[-1]) + 1) % 10}"
    texts = h.ben.payment_reference, f"{ann} {h.shop.payment_reference}", mistyped, foreign
    ruled(h, *(f"02,{text},1.00" for text in texts))
    assert [each.reason for each in Receipt.objects.filter(tenant=h.tenant).order_by("id")] == [
        "The wallet ben is frozen.",
        "It names several wallets.",
        *["It has no wallet's payment reference."] * 2,
    ]


def test_unallocated_money_is_credited_or_sent_back_once(h):
    ruled(h, "02,Gift,60.00", "02,Mistake,9.00")
    gift, mistake = Receipt.objects.filter(tenant=h.tenant).order_by("id")
    assert "2 payments are unallocated" in text_of(staff_client(h.tenant, "viewer").get("/admin/"))

    def to(wallet):
        try:
            h.do(credit_receipt, receipt=gift, wallet=wallet)
        except Refusal as refusal:
            assert refusal.code == "not_pending"  # noqa: PT017 (either may lose)

    race(lambda: to(h.ann), lambda: to(h.ben))
    assert h.held(h.ann)[0] + h.held(h.ben)[0] == 60_00
    path = f"/unallocated/{mistake.public_id}/send-back"
    first, again = (ok(h.api.post(path, {"day": "2026-03-03"}, key="k"), 201) for _ in range(2))
    assert (first == again, h.api.post(path, {}).json()["code"]) == (True, "not_pending")
    ruled(h, "03,Returned,-9.00")
    assert (lines(h.books, matched=None), h.books.balance(UNALLOCATED)) == ([], 0)
    assert h.api.walk("/unallocated?waiting=true") == []
    events = [x for x in h.api.walk("/events") if x["type"].startswith("receipt.")]
    assert [x["data"]["status"] for x in events] == ["pending", "pending", "credited", "sent_back"]
    assert list(verify(h.tenant)) == []


def test_money_of_a_withdrawn_statement_stays_put_until_it_is_matched_or_reversed(h):
    first = Statement.find(h.tenant, ruled(h, "02,Gift,60.00").statement)
    gift = Receipt.objects.get(tenant=h.tenant)
    withdraw_statement(first, reason="Made up", actor="test")
    with pytest.raises(Refusal, match="No line of a statement"):
        h.do(credit_receipt, receipt=gift, wallet=h.ann)
    ruled(h, "02,Gift,60.00")
    undo = {"reason": "Less", "amount": "1000"}
    ok(h.api.post(f"/movements/{gift.entry.movement.public_id}/reverse", undo), 201)
    h.do(send_back, receipt=gift)
    assert (h.books.balance("bank"), h.books.balance(UNALLOCATED)) == (0, 0)


def test_a_key_for_the_ledger_alone_moves_no_wallet_by_a_rule(h):
    limited, rule = Api(h.tenant, scope="ledger"), {"account": "bank", "action": "wallets"}
    ok(limited.post("/bank-rules", rule | {"code": "a"}), 403)
    ok(h.api.post("/bank-rules", rule | {"code": "a"}), 201)
    ahead = {"code": "b", "action": "post", "to_account": "bob", "before": "a"}
    ok(limited.post("/bank-rules", rule | ahead), 403)
    ok(send(limited, statement(f"02,{h.ann.payment_reference},5.00"), commit="true"), 403)
    assert lines(h.books) == []


def test_crediting_more_wallets_takes_no_more_queries(h):
    def queries(day, wallets):
        rows = [f"{day},{each.payment_reference},{n + 1}.00" for n, each in enumerate(wallets)]
        with CaptureQueriesContext(connection) as made:
            assert ruled(h, *rows, f"{day},Gift,0.50").ruled.taken == len(rows) + 1
        return len(made)

    everyone = [h.ann, h.ben, h.shop, h.savings]
    queries("01", everyone)
    assert queries("02", everyone[:1]) >= queries("03", everyone * 5)


@pytest.mark.parametrize("first", ["stripe", "bank"])
def test_a_top_up_its_fee_and_its_payout_are_traced_to_the_bank(h, first):
    for code, kind in (("stripe", "asset"), ("fees", "expense")):
        h.books.account(code, kind)
    with on(march(4)):
        h.do(credit, wallet=h.ann, asset=h.usd, amount=100_00, counter_account="stripe")
    for code, other, text in (("stripe", "bank", "po_"), ("bank", "stripe", "stripe")):
        rule = {"code": code, "account": code, "action": "post", "to_account": other}
        ok(h.api.post("/bank-rules", rule | {"contains": text}), 201)
    files = {
        "stripe": (REPORT.replace(b"03-02", b"03-04"), {"fee_account": "fees"}),
        "bank": (statement("04,STRIPE PAYOUT,96.80"), {}),
    }
    for code in sorted(files, key=lambda code: code != first):
        data, more = files[code]
        ok(send(h.api, data, account=code, commit="true", **more), 201)
    assert {line["status"] for line in h.api.walk("/statement-lines")} == {"matched"}
    accounts = [h.books.find(code) for code in ("stripe", "fees", "bank")]
    balances = balances_at(h.tenant, accounts, march(4))
    assert [balances[each.id] for each in accounts] == [0, 3_20, 96_80]


@pytest.mark.parametrize("when", ["later", "same file", "less a charge", "reversed first"])
def test_a_returned_payout_reaches_its_wallet_once(h, when):
    ruled(h, f"01,{h.ann.payment_reference},100.00")
    sent = h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=40_00)
    amount = 38 if when == "less a charge" else 40
    out = f"02,Payout {sent.public_id},-40.00"
    back = f"03,Returned {sent.public_id.upper()} {h.ann.payment_reference},{amount}.00"
    if when == "reversed first":
        h.do(reverse, transaction=h.do(settle, transaction=sent), reason="Returned")
        ruled(h, back)
    else:
        for rows in [(out, back)] if when == "same file" else [(out,), (back,)]:
            ruled(h, *rows)
        assert [line.amount for line in lines(h.books, matched=None)] == [amount * 100]
        sent.refresh_from_db()
        h.do(reverse, transaction=sent, reason="Returned")
    assert (h.held(h.ann)[0], h.books.balance("bank")) == (100_00, 100_00)


@pytest.mark.parametrize("name", ["Straße-3é", "STRASSE3E", None])
def test_a_settled_deposit_is_known_by_every_name_of_a_pending_one(h, name):
    due = h.do(deposit, to_wallet=h.ann, asset=h.usd, amount=50_00, external_reference="Straße-3é")
    h.do(settle, transaction=due)
    ruled(h, f"03,{name or due.public_id} {h.ann.payment_reference},50.00")
    assert (h.held(h.ann)[0], len(lines(h.books, matched=None))) == (50_00, 1)


def test_a_payment_reference_settles_the_one_pending_deposit_of_that_amount(h):
    expected = (h.ann, 50_00), (h.ann, 7_00), (h.ben, 50_00), (h.ben, 50_00)
    due = [h.do(deposit, to_wallet=to, asset=h.usd, amount=amount) for to, amount in expected]
    ann, ben = h.ann.payment_reference, h.ben.payment_reference
    ruled(h, f"02,{ann},50.00", f"03,{ann},50.00", f"03,{ben},50.00")
    for each in due:
        each.refresh_from_db()
    assert [each.status for each in due] == ["succeeded", "pending", "pending", "pending"]
    assert (h.held(h.ann)[0], h.held(h.ben)[0]) == (100_00, 0)
    assert len(lines(h.books, matched=None)) == 1


@pytest.mark.parametrize("kind", ["credit", "deposit"])
def test_the_movement_of_a_line_that_moved_a_wallet_stands(h, kind):
    if kind == "deposit":
        h.do(deposit, to_wallet=h.ann, asset=h.usd, amount=25_00)
    first = Statement.find(h.tenant, ruled(h, f"02,{h.ann.payment_reference},25.00").statement)
    withdraw_statement(first, reason="Wrong", actor="test")
    made = Movement.objects.get(tenant=h.tenant, entries__account=h.books.find("bank"))
    moved = Transaction.objects.get(tenant=h.tenant, type=kind)

    def refusal():
        return h.api.post(f"/movements/{made.public_id}/reverse", {"reason": "Wrong"}).text

    assert f"Refund the {kind} {moved.public_id}" in refusal()
    assert held_and_owed(h, march(4)) == (25_00, 25_00)
    h.do(refund, transaction=moved, reason="Wrong")
    assert "not_reversible" in refusal()
    assert (h.held(h.ann)[0], h.books.balance("bank"), h.books.balance(UNALLOCATED)) == (0, 0, 0)


def test_no_caller_names_unallocated_money_as_a_counter_account(h):
    ruled(h, "02,Gift,60.00")
    for name in (UNALLOCATED, h.books.find(UNALLOCATED).public_id):
        with pytest.raises(Refusal, match="is for a statement's lines"):
            h.do(credit, wallet=h.ann, asset=h.usd, amount=60_00, counter_account=name)
    assert (h.held(h.ann)[0], h.books.balance(UNALLOCATED)) == (0, 60_00)


def test_only_a_wallets_rule_and_the_list_move_unallocated_money(h):
    load(h.books, statement("01,Unknown,-7.00"))
    create_rule(account=h.books.find("bank"), code="wallets", action="wallets")
    ruled(h, "02,Gift,60.00")
    h.credit(h.ann, 10_00)
    other = h.books.move("bank", "bob", 5)
    line, journal = lines(h.books, matched=None)[0], movement(UNALLOCATED, "bob", 100_00)
    paid = {"asset": "USD", "amount": "500", "fee": {"fixed": "100", "account": UNALLOCATED}}
    difference = {"lines": [line.public_id], "entries": [other.entries[0].id]}
    rule = {"code": "x", "action": "post"}
    for path, body in [
        ("/movements", journal),
        ("/schedules", journal | {"frequency": "once", "starts_on": "2026-03-09"}),
        (f"/movements/{other.id}/reverse", {"reason": "Wrong", "replacement": journal}),
        ("/matches", difference | {"difference_account": UNALLOCATED}),
        ("/bank-rules", rule | {"account": "bank", "to_account": UNALLOCATED}),
        ("/bank-rules", rule | {"account": UNALLOCATED, "to_account": "bank"}),
        ("/wallets/ann/debit", paid),
    ]:
        assert "list of unallocated money" in h.api.post(path, body).json().get("detail", ""), path
    for fields in ({"account": UNALLOCATED}, {"fee_account": UNALLOCATED}):
        assert "list of unallocated money" in send(h.api, statement("03,A,1.00"), **fields).text
    assert h.books.balance(UNALLOCATED) == 60_00


def undo(h, made):
    return h.books.reverse(SimpleNamespace(id=made.public_id))


def test_money_that_was_sent_back_is_not_reversed_as_well(h):
    ruled(h, "02,Mistake,9.00")
    sent = h.do(send_back, receipt=Receipt.objects.get(tenant=h.tenant))
    came = sent.entry.movement
    answer = h.api.post(f"/movements/{came.public_id}/reverse", {"reason": "Wrong"})
    assert sent.movement.public_id in refused(answer, 422, "not_reversible")["detail"]
    undo(h, sent.movement)
    undo(h, came)
    assert (h.books.balance("bank"), h.books.balance(UNALLOCATED)) == (0, 0)
    assert list(verify(h.tenant)) == []


@pytest.mark.parametrize("first", ["credit", "reversal"])
def test_money_is_credited_or_reversed_when_the_two_race(h, first):
    ruled(h, "02,Gift,60.00")
    gift = Receipt.objects.select_related("entry__movement").get(tenant=h.tenant)
    both = [
        lambda: h.do(credit_receipt, receipt=gift, wallet=h.ann),
        lambda: undo(h, gift.entry.movement),
    ]
    one, other = both[:: 1 if first == "credit" else -1]
    assert isinstance(after_waiting_for(one, then=other), Refusal)
    assert h.books.balance(UNALLOCATED) == 0
    assert h.books.balance("bank") == h.held(h.ann)[0] == 60_00 * (first == "credit")


@pytest.mark.parametrize(("kind", "period"), [("received", "day"), ("balance", None)])
def test_what_passes_a_limit_is_recorded_as_unallocated_as_the_preview_said(h, kind, period):
    terms = {"tier": "basic", "asset": h.usd, "kind": kind, "period": period, "max": 100_00}
    create_limit(tenant=h.tenant, code="cap", **terms)
    create_rule(account=h.books.find("bank"), code="wallets", action="wallets")
    update_holder(h.ann.owner, tier="basic")
    h.do(deposit, to_wallet=h.ann, asset=h.usd, amount=1_00, external_reference="DEP-1")
    ann, savings = h.ann.payment_reference, h.savings.payment_reference
    file = statement(
        "01,DEP-1,5000.00", f"02,{ann},60.00", f"03,{savings},40.00", f"04,{ann},39.00"
    )
    said, done = (ok(send(h.api, file, commit=commit))["rules"] for commit in ("false", "true"))
    assert said == done
    assert {x["outcome"]: x["amount"] for x in done} == {
        "unallocated": "504000",
        "credited": "9900",
    }
    assert held_and_owed(h, march(4)) == (5139_00, 5139_00)
    assert all("has a limit" in each.reason for each in Receipt.objects.filter(tenant=h.tenant))
    assert list(verify(h.tenant)) == []


def test_the_preview_says_that_a_fee_leaves_nothing_of_a_deposit(h):
    create_rule(account=h.books.find("bank"), code="wallets", action="wallets")
    due = h.do(deposit, to_wallet=h.ann, asset=h.usd, amount=50_00, fee=Fee(fixed=1_00))
    (said,) = ok(send(h.api, statement(f"02,{due.public_id},1.00")))["rules"]
    assert said["outcome"] == "unallocated"


@pytest.mark.usefixtures("own_database")
def test_a_line_is_not_compared_with_every_settled_deposit(h):
    terms = {"to_wallet": h.ann, "asset": h.usd, "amount": 5_00}
    due = [
        deposit_plan(**terms, intent=h.intent(), external_reference=f"DEP-{n}") for n in range(300)
    ]
    run_all(
        h.tenant, [settle_plan(transaction=x, intent=h.intent()) for x in run_all(h.tenant, due)]
    )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE wallets_transaction")
    bank, line = (
        h.books.find("bank"),
        StatementLine(amount=5_00, is_fee=False, description="Order dep12"),
    )

    def decide(h):
        with locking():  # A table this small would be read whole, even with an index.
            assert (
                "settled already"
                in action_named("wallets").decider(bank, [line])(None, line).detail
            )

    assert cost(decide, h)[1] < 100
