"""When an account agrees with its bank, as the report, the checklist, Home and the API say it."""

from datetime import UTC, date, datetime

import pytest

from ledger import clock
from ledger.closing.checklist import checklist
from ledger.models import Entry, Match
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.matches import match
from ledger.reconciliation.standing import standing
from tests.api import ok
from tests.books import draft
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.staff import staff_client, text_of

REPORT = "/reports/bank-reconciliation"


@pytest.fixture(autouse=True)
def _on_the_tenth_of_march():
    with clock.stopped_at(datetime(2026, 3, 10, 12, tzinfo=UTC)):
        yield


def verdict(books, day):
    """The checklist's words, once the report's page is seen to say the same."""
    (item,) = (x for x in checklist(books.find("bank").book, day) if "Bank" in x.title)
    page = text_of(staff_client(books.tenant).get(item.url))
    assert item.detail.removeprefix("bank: ") in page
    assert item.is_open == ("All agree" not in page)
    return item.detail


def home(books):
    return text_of(staff_client(books.tenant).get("/admin/"))


def dated(*rows):
    return "\n".join(["Date,Description,Amount,Balance", *(f"2026-{row}" for row in rows)]).encode()


def test_a_reversed_payment_is_not_matched_with_an_unrecorded_withdrawal(books, api):
    books.move("bank", "alice", 1000_00, effective_at=date(2026, 1, 1))
    books.reverse(books.move("alice", "bank", 500_00, effective_at=march(9)))
    load(books, statement("09,Nothing,0,1000", "10,Cash machine,-500,500"))
    assert [line.status for line in lines(books)] == ["open"]
    assert ok(api.get("/accounts/bank/reconciliation"))["difference"] == "50000"
    said = "1 bank line is not reconciled. There is a difference of 500.00 USD."
    assert verdict(books, march(10)) == f"bank: {said}"
    assert said in home(books)


def test_neither_half_of_a_payment_reversed_in_parts_is_matched_unasked(books):
    books.move("bank", "alice", 1000_00, effective_at=date(2026, 1, 1))
    rent = books.move("alice", "bank", 500_00, effective_at=march(9), reference="R-1001")
    books.reverse(rent, amount=200_00)
    books.reverse(rent, amount=300_00)
    load(books, statement("09,Nothing,0,1000", "10,Paid R-1001,-500,500", "10,Cash,200,700"))
    assert [line.status for line in lines(books)] == ["open", "open"]


def test_the_line_goes_to_the_entry_that_replaced_a_reversed_one(books):
    wrong = books.move("bank", "alice", 500_00, effective_at=march(9))
    books.reverse(wrong, replacement=draft("bank", "bob", 500_00))
    load(books, statement("09,Nothing,0,0", "10,Deposit,500,500"))
    replacement = Entry.objects.filter(account=books.find("bank")).latest("sequence")
    assert Match.objects.get(tenant=books.tenant).items.filter(entry=replacement).exists()
    assert verdict(books, march(10)) == "All agree."


@pytest.mark.parametrize("amount", [500_00, 1])
def test_the_reversal_of_a_matched_receipt_is_open_until_the_bank_shows_it(books, api, amount):
    receipt = books.move("bank", "alice", 500_00, effective_at=march(9))
    load(books, statement("09,Receipt,500,500", "10,Nothing,0,500"))
    assert verdict(books, march(10)) == "All agree."
    assert "not reconciled" not in home(books)

    books.reverse(receipt, amount=amount)
    report = ok(api.get(REPORT, account="bank"))
    assert [(x["amount"], x["flag"]) for x in report["rows"]] == [
        (str(-amount), "reverses_matched")
    ]
    assert {x["line"]: x["amount"] for x in report["totals"]}["difference"] == "0"
    assert verdict(books, march(10)) == "bank: 1 reversal of a matched entry is open."
    assert "1 reversal of a matched entry is open." in home(books)
    assert verdict(books, march(9)) == "All agree."

    load(books, statement(f"10,Returned,-{amount / 100},{500 - amount / 100}"))
    assert verdict(books, march(10)) == "All agree."


def test_a_correction_of_a_matched_receipt_is_matched_with_its_replacement(books):
    receipt, bank = books.move("bank", "alice", 5_00, effective_at=march(10)), books.find("bank")
    load(books, statement("10,Receipt,5,5"))
    books.reverse(receipt, replacement=draft("bank", "bob", 5_00))
    assert not standing(bank, march(10)).reconciled
    both = Entry.objects.filter(account=bank, sequence__gt=1).values_list("id", flat=True)
    match(bank, [(list(both), "")], actor="test")
    assert standing(bank, march(10)).reconciled


def test_the_reversal_of_what_the_opening_balance_holds_is_flagged_too(books):
    receipt = books.move("bank", "alice", 5_00, effective_at=date(2026, 1, 1))
    load(books, statement("10,Nothing,0,5"))
    books.reverse(receipt)
    assert verdict(books, march(10)) == "bank: 1 reversal of a matched entry is open."


def test_january_and_march_do_not_vouch_for_february(books):
    for day in (date(2026, 1, 20), march(5)):
        books.move("bank", "alice", 10_00, effective_at=day)
    load(books, dated("01-20,A,10,10"))
    load(books, dated("03-05,B,10,20"))
    for day in (date(2026, 2, 14), date(2026, 2, 28)):
        assert verdict(books, day) == "bank: No statement for February 2026."
        assert not standing(books.find("bank"), day).bank_is_known
    assert verdict(books, march(2)) == "bank: No statement for 21 January 2026 to 2 March 2026."
    assert verdict(books, march(5)) == "All agree."
    load(books, dated("01-20,A,10,10", "03-05,B,10,20"))
    assert verdict(books, date(2026, 2, 28)) == "All agree."


@pytest.mark.parametrize(("closing", "agrees"), [(0, True), (7, False)])
def test_a_weekend_needs_no_statement_if_the_balances_meet(books, closing, agrees):
    load(books, statement("06,Friday,0,0"))
    load(books, statement(f"09,Monday,0,{closing}"))
    assert standing(books.find("bank"), march(8)).reconciled == agrees


def test_without_the_banks_balance_nothing_is_said_to_agree(books):
    books.move("bank", "alice", 5_00, effective_at=march(9))
    load(books, file := statement("09,Receipt,5"))
    assert "No statement gives the bank's balance" in verdict(books, march(9))
    how = Instructions(account="bank", closing=5_00)
    import_statement(books.find("bank"), file, how, name="again", actor="test")
    assert verdict(books, march(9)) == "All agree."


def test_home_gives_the_next_statement_a_long_weekend(books):
    load(books, statement("06,Nothing,0,0"))
    assert "not reconciled" not in home(books)
    with clock.stopped_at(datetime(2026, 3, 11, 12, tzinfo=UTC)):
        assert "No statement for 7 to 11 March 2026." in home(books)
