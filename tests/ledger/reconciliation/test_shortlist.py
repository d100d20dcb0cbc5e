"""An account's standing is read from its open items, not from its history."""

import pytest
from django.db import connection, transaction

from ledger.models import Match, Shortlist, Statement
from ledger.posting.post import post_batch
from ledger.reconciliation.items import EVER, open_items
from ledger.reconciliation.matches import LOOK_BACK, match, unmatch
from ledger.reconciliation.standing import latest_standing, standing
from ledger.reconciliation.withdrawing import withdraw_statement
from ledger.verification import verify
from ledger.verification.shortlists import COMPLETE
from tests.books import draft
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.wallets.engine.test_cost import cost

MANY = 400


def seen(bank):
    days = [march(5), march(6), EVER]
    starts = None, march(1) - LOOK_BACK, march(6)
    items = [[x.id for x in open_items(bank, since, day)] for since in starts for day in days]
    return items, [standing(bank, day) for day in days]


def test_it_gives_what_the_whole_history_gives(books):
    bank = books.find("bank")

    def agree():
        listed = seen(bank)
        with transaction.atomic():
            assert Shortlist.objects.filter(account=bank).delete()[0] == 1
            assert listed == seen(bank)
            transaction.set_rollback(True)
        assert list(COMPLETE(books.tenant)) == []

    def move(amount, day):
        return books.move("bank", "bob", amount, effective_at=march(day))

    move(11_00, 5), move(13_00, 6), move(17_00, 2)
    load(books, statement("06,A,11.00", "06,B,17.00", "06,C,19.00"))
    agree()
    older = next(x for x in open_items(bank, march(1)) if x.day == march(2))
    match(bank, [([lines(books, amount=17_00)[0].id, older.id], "Late")], actor="test")
    move(23_00, 6), move(29_00, 3)
    agree()
    load(books, statement("08,D,13.00", "08,E,31.00"))
    agree()
    for made in Match.objects.filter(account=bank):
        unmatch(made, actor="test")
    agree()
    earlier = load(books, statement("03,F,29.00")).statement
    agree()
    withdraw_statement(Statement.find(books.tenant, earlier), reason="Wrong", actor="test")
    agree()


@pytest.mark.parametrize("side", ["lines", "entries"])
def test_verify_names_one_that_leaves_something_out(books, side):
    books.move("bank", "bob", 5, effective_at=march(6))
    load(books, statement("06,A,11.00"))
    Shortlist.objects.filter(tenant=books.tenant).update(**{side: []})
    assert [x.problem for x in verify(books.tenant)] == ["leaves out 1 of its lines and entries"]


@pytest.mark.usefixtures("own_database")
@pytest.mark.parametrize("balances", [True, False])
def test_home_reads_neither_what_is_matched_nor_what_is_older(books, balances):
    amounts = range(1, MANY + 1)
    moves = [draft("bank", "bob", n * 100, effective_at=march(d)) for n in amounts for d in (1, 9)]
    post_batch(books.tenant, moves, atomic=True, actor="test")
    total = sum(amounts)
    rows = [f"09,Sale,{n}.00,{total + n * (n + 1) // 2}.00" for n in amounts]
    rows = rows if balances else [row.rpartition(",")[0] for row in rows]
    assert load(books, statement(*rows)).matched == MANY
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE ledger_entry, ledger_match, ledger_matchitem, ledger_statementline")

    def read(bank):
        with connection.cursor() as cursor:  # A small table is read whole, index or not.
            cursor.execute("SET LOCAL enable_seqscan = off")
        now = latest_standing(bank)
        assert (now.bank, now.open_lines, now.open_entries) == (200 * total, 0, 0)

    assert cost(read, books.find("bank"))[1] < MANY / 4
    Shortlist.objects.filter(tenant=books.tenant).delete()
    assert cost(read, books.find("bank"))[1] > MANY
