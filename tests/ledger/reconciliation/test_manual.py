"""The worked cases of docs/reconciliation.md."""

from datetime import date

from ledger.models import Entry
from ledger.reconciliation.matches import match, set_against_opening
from ledger.reconciliation.standing import standing
from tests.ledger.reconciliation.bank import lines, load, march, statement


def last_entry(bank):
    return Entry.objects.filter(account=bank).latest("sequence").id


def test_an_equal_payment_passes_for_a_repeat_until_the_whole_day_comes(books):
    load(books, statement("01,Rent,-900", "15,Card,-4.50"))
    load(books, statement("15,Card,-4.50"))
    assert len(lines(books, day=march(15))) == 1

    load(books, statement("01,Rent,-900", "15,Card,-4.50", "15,Card,-4.50", "31,Fee,-2"))
    assert len(lines(books, day=march(15))) == 2


def test_a_cheque_from_before_the_first_statement_clears_the_opening_difference(books):
    bank = books.find("bank")
    books.move("bank", "alice", 1000_00, effective_at=date(2026, 2, 1))
    books.move("alice", "bank", 100_00, effective_at=date(2026, 2, 26))
    load(books, statement("01,Opening balance,,1000", "04,Cheque,-100,900"))
    assert standing(bank, march(4)).brought_forward == -100_00

    match(bank, [([lines(books)[0].id, last_entry(bank)], "By hand")], actor="test")
    assert standing(bank, march(4)).reconciled


def test_an_opening_journal_inside_the_first_statement_is_set_against_the_opening(books):
    bank = books.find("bank")
    books.move("bank", "alice", 1000_00, effective_at=march(1))
    load(books, statement("01,Nothing,0,1000"))
    assert not standing(bank, march(1)).reconciled

    set_against_opening(bank, [last_entry(bank)], actor="test")
    assert standing(bank, march(1)).reconciled
