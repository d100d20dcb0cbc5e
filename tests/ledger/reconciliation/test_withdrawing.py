from datetime import date

import pytest
from django.db import IntegrityError

from ledger import clock
from ledger.approvals import rule
from ledger.errors import InvalidRequest
from ledger.links import list_url, page_url
from ledger.models import AuditEvent, Entry, Match, MatchItem, Statement, StatementLine
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.matches import match, set_against_opening, unmatch
from ledger.reconciliation.missing import post_from_line
from ledger.reconciliation.standing import reconciled_accounts, standing
from ledger.reconciliation.withdrawing import posted_before, withdraw_statement
from ledger.verification import verify
from tests.api import ok, refused
from tests.books import Books, new_key, race
from tests.ledger.approvals.test_four_eyes import approve, ask
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.staff import staff_client, text_of


def stored(books, summary):
    return Statement.find(books.tenant, summary.statement)


def withdraw(row):
    return withdraw_statement(row, reason="Wrong file", actor="test")


def post_fee(books, day):
    fee, charges = lines(books)[0], books.account("charges", "expense")
    post_from_line(fee, other=charges, description="Fee", day=day, actor="test", key=new_key())


def open_rows(api):
    rows = ok(api.get("/reports/bank-reconciliation", account="bank", at="2026-03-20"))["rows"]
    return [(row["side"], row["amount"], row["flag"]) for row in rows]


def test_a_mistyped_closing_balance_is_withdrawn_and_imported_again(books, api):
    books.move("bank", "alice", 1250_00, effective_at=march(2))
    bank, file = books.find("bank"), statement("02,Receipt,1250")

    def send(closing):
        how = Instructions(account="bank", closing=closing)
        return import_statement(bank, file, how, name="march.csv", actor="test").statement

    wrong, address = send(1520_00), "/statements/{}/withdraw"
    assert standing(bank, march(2)).difference == -270_00
    refused(api.post(address.format(wrong), {"reason": ""}), 400, "invalid_request")
    shown = ok(api.post(address.format(wrong), {"reason": "A typo"}), 200)
    assert (shown["status"], shown["withdrawal_reason"]) == ("withdrawn", "A typo")
    again = api.post(address.format(wrong), {"reason": "Twice"})
    assert (ok(again), again["Idempotent-Replayed"]) == (shown, "true")
    assert [each["status"] for each in api.walk("/matches")] == ["undone"]
    assert [x["data"] for x in api.walk("/events", type="statement.withdrawn")] == [shown]
    logged = AuditEvent.objects.get(tenant=books.tenant, kind="ledger.statement", verb="changed")
    assert (logged.actor, logged.after["withdrawal_reason"]) == (api.key.actor, "A typo")

    right = send(1250_00)
    now = standing(bank, march(2))
    assert (now.bank, now.reconciled, now.open_entries) == (1250_00, True, 0)
    assert [(x["statement"], x["status"]) for x in api.walk("/statement-lines")] == [
        (right, "matched")
    ]
    assert [x["statement"] for x in api.walk("/statement-lines", status="withdrawn")] == [wrong]
    assert [x["id"] for x in api.walk("/statements", status="imported")] == [right]
    assert list(verify(books.tenant)) == []


def test_the_wrong_account_is_left_as_if_it_had_no_statement(books):
    withdraw(stored(books, load(books, statement("02,A,5,5"))))
    assert list(reconciled_accounts(books.tenant)) == []
    assert "Withdrawn" in text_of(staff_client(books.tenant).get(list_url(Statement)))


def test_what_was_posted_stays_open_until_the_file_is_imported_again(books, api):
    row = stored(books, load(books, file := statement("02,Fee,-5,-5")))
    post_fee(books, march(4))
    unmatch(Match.objects.get(tenant=books.tenant), actor="test")
    assert not posted_before(books.tenant)(march(2), -5_00)
    withdraw(row)
    assert books.balance("charges") == 5_00
    assert open_rows(api) == [("ledger", "-500", "from_withdrawn")]
    assert list(reconciled_accounts(books.tenant)) == [books.find("bank")]
    client = staff_client(books.tenant)
    for address in (page_url(row), "/admin/reconcile/bank/"):
        assert "From a withdrawn statement" in text_of(client.get(address))

    known = posted_before(books.tenant)
    assert [day for day in range(1, 6) if known(march(day), -5_00)] == [2, 4]
    assert not known(march(2), 5_00)
    assert not posted_before(Books.open().tenant)(march(2), -5_00)
    load(books, file)
    assert open_rows(api) == []
    assert list(verify(books.tenant)) == []


def test_what_was_posted_is_not_hidden_in_a_later_opening_balance(books, api):
    row = stored(books, load(books, statement("02,Fee,-5,-5")))
    post_fee(books, march(2))
    withdraw(row)
    load(books, statement("20,Nothing,0,0"))
    assert open_rows(api) == [("ledger", "-500", "from_withdrawn")]


def test_what_was_set_against_a_wrong_opening_balance_is_open_again(books):
    books.move("bank", "alice", 9_00, effective_at=march(2))
    row, bank = stored(books, load(books, statement("02,Nothing,0,9"))), books.find("bank")
    set_against_opening(bank, [Entry.objects.get(account=bank).id], actor="test")
    withdraw(row)
    load(books, statement("02,Receipt,9,9"))
    assert standing(bank, march(2)).reconciled


def test_a_later_file_that_relied_on_its_lines_must_be_imported_again(books):
    books.move("bank", "alice", 1_00, effective_at=date(2026, 1, 1))
    first = stored(books, load(books, statement("02,Out,-1,0", "02,Back,1,1")))
    second = statement("01,Nothing,0,1", "02,Out,-1,0", "02,Back,1,1", "03,Nothing,0,1")
    later, bank = stored(books, load(books, second)), books.find("bank")
    withdraw(first)
    assert first.overlapped_by == [later.id]
    assert standing(bank, march(2)).faults == ["No statement for 2 March 2026."]
    assert load(books, second).figures.new_count == 2
    assert standing(bank, march(2)).faults == ["2 bank lines are not reconciled."]


def test_it_waits_for_a_second_person_and_the_log_names_both(books):
    ann, boss = staff_client(books.tenant, "preparer"), staff_client(books.tenant)
    assert rule.in_force(books.tenant)
    row = stored(books, load(books, statement("02,A,5,5")))
    request = ask(ann, books.tenant, "withdraw-statement", row.public_id, reason="Not ours")
    assert Statement.counted().filter(id=row.id).exists()
    approve(boss, request)
    logged = AuditEvent.objects.get(tenant=books.tenant, kind="ledger.statement", verb="changed")
    assert (logged.actor, logged.approver) == (f"user:{ann.user}", f"user:{boss.user}")
    assert not Statement.counted().filter(id=row.id).exists()


def test_a_match_that_races_the_withdrawal_does_not_outlive_it(books):
    row, bank = stored(books, load(books, statement("02,A,-5,-5"))), books.find("bank")
    books.account("loan", min_balance=None)
    books.move("loan", "bank", 5_00, effective_at=march(2))
    keys = [lines(books)[0].id, Entry.objects.get(account=bank).id]
    outcomes = race(lambda: match(bank, [(keys, "")], actor="test"), lambda: withdraw(row))
    assert {type(each) for each in outcomes} <= {type(None), InvalidRequest, bool}
    assert not MatchItem.objects.filter(match__account=bank).exists()
    with pytest.raises(InvalidRequest, match="withdrawn"):
        post_fee(books, march(2))
    assert books.balance("charges") == 0


def test_the_database_holds_the_rules_of_withdrawal(books):
    books.move("bank", "alice", 5_00, effective_at=march(2))
    row = stored(books, load(books, statement("02,A,5,5")))
    rows = Statement.objects.filter(id=row.id)
    with pytest.raises(IntegrityError, match="undone before"):
        rows.update(withdrawn_at=clock.now(), withdrawn_by="x", withdrawal_reason="y")
    withdraw(row)
    with pytest.raises(IntegrityError, match="once"):
        rows.update(withdrawn_at=None, withdrawn_by=None, withdrawal_reason=None)
    made = Match.objects.create(
        tenant=books.tenant, account=row.account, last_day=march(2), brought_forward=-5_00
    )
    with pytest.raises(IntegrityError, match="never matched"):
        MatchItem.objects.create(match=made, line=StatementLine.objects.get(statement=row))
