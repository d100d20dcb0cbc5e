from itertools import permutations

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError

from ledger.models import Statement, StatementLine
from ledger.reconciliation.importing import Instructions, preview
from ledger.reconciliation.standing import bank_balance
from tests.books import race
from tests.ledger.reconciliation.bank import SAMPLES, lines, load, march, statement


def test_a_file_that_adds_a_day_adds_exactly_one_line(books):
    load(books, statement("01,Card,-5", "04,Card,-5"))
    summary = load(books, statement("01,Card,-5", "02,Card,-5", "04,Card,-5"))
    assert dict(summary.facts)["Lines"] == "1 new, 2 known"
    assert [line.day.day for line in lines(books)] == [1, 2, 4]


def test_equal_lines_all_stay_and_a_second_import_adds_none(books):
    rows = [*(f"0{day},Interest,0.12" for day in range(1, 6)), "05,Card,-4.50", "05,Card,-4.50"]
    race(*[lambda: load(books, statement(*rows))] * 2)
    assert not load(books, statement(*reversed(rows))).adds
    assert len(lines(books)) == 7
    load(books, statement(*rows[-2:], rows[-1]))
    assert len(lines(books)) == 8


def test_the_same_month_in_every_format_is_stored_once(books):
    assert [load(books, path.read_bytes()).adds for path in SAMPLES] == [True] + [False] * 4
    assert len(lines(books)) == 4


def test_balances_tell_an_equal_line_later_in_the_day_from_a_repeat(books):
    morning, evening = statement("02,Card,-5,95"), statement("02,Card,-5,90")
    for data in (morning, evening, morning, evening):
        assert not load(books, data).warnings
    assert len(lines(books)) == 2


@pytest.mark.parametrize("order", [1, -1])
def test_a_gap_is_warned_of_whichever_file_comes_first(books, order):
    first, second = [statement("02,A,10,10"), statement("20,B,5,45")][::order]
    assert load(books, first).warnings == []
    assert load(books, second).warnings == [
        "There is a gap before 2026-03-20: the balance jumps from 10.00 USD to 40.00 USD."
    ]


def amounts(books):
    return sorted(line.amount // 100 for line in lines(books))


def around_the_fifth(books):
    return [bank_balance(books.find("bank"), march(day)) // 100 for day in (4, 5, 6)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_day_that_ends_where_it_began_does_not_repeat_its_morning(books, order):
    whole = statement("04,A,7,100", "05,B,50,150", "05,C,-50,100")
    for data in [statement("05,B,50,150"), whole][::order]:
        load(books, data)
    assert amounts(books) == [-50, 7, 50]
    assert around_the_fifth(books) == [100, 100, 100]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_parts_of_a_day_are_chained_in_any_order_of_import(books, order):
    parts = ["05,Card,10,110", "05,Card,20,130", "05,Card,10,140"]
    for at in order * 2:
        load(books, statement(parts[at]))
    assert not load(books, statement(*parts)).adds
    assert amounts(books) == [10, 10, 20]
    assert around_the_fifth(books) == [100, 140, 140]


@pytest.mark.parametrize(
    ("files", "stored", "closing"),
    [
        ("10,110 | 10,110 20,130 | 10,110 20,130 5,135 | 20,155 10,165", [5, 10, 10, 20, 20], 165),
        ("10,110 | -10,100 | 10,110 | -10,100", [-10, 10], 100),
        ("10,110 | -10,100 | 10,110 -10,100 15,115", [-10, 10, 15], 115),
        ("10,110 -10,100 15,115 | -10,100", [-10, 10, 15], 115),
        ("10,110 | 20,130 | 5,135 | 20,120 5,125 10,135", [5, 10, 20], 135),
        ("10,110 | 10,140 | 10,110 20,130 10,140 | 20,130", [10, 10, 20], 140),
    ],
)
def test_files_that_grow_reorder_or_return_to_a_balance_store_each_line_once(
    books, files, stored, closing
):
    for file in files.split("|"):
        load(books, statement(*(f"05,Card,{row}" for row in file.split())))
    assert amounts(books) == stored
    assert around_the_fifth(books) == [100, closing, closing]


def test_one_bank_id_is_one_line_whatever_the_balances_say(books):
    for balance in (110, 120):
        load(books, f"Date,Amount,Balance,FITID\n2026-03-05,10,{balance},B1".encode())
    assert amounts(books) == [10]


def test_a_gap_within_a_day_is_warned_of_and_a_continuation_is_not(books):
    for row in ("04,A,1,100", "05,B,10,110", "05,C,20,130"):
        assert load(books, statement(row)).warnings == []
    assert "There is a gap within 2026-03-05" in load(books, statement("05,B,10,150")).warnings[-1]
    assert amounts(books) == [1, 10, 10, 20]


def test_the_day_before_shows_where_a_ring_of_balances_begins(books):
    for row in ("04,A,1,100", "05,C,-50,100", "05,B,50,150"):
        load(books, statement(row))
    assert around_the_fifth(books) == [100, 100, 100]


def test_statements_and_lines_never_change(books):
    load(books, statement("02,A,10"))
    with pytest.raises(IntegrityError):
        StatementLine.objects.filter(tenant=books.tenant).update(amount=1)
    with pytest.raises(IntegrityError):
        Statement.objects.filter(tenant=books.tenant).update(closing=1)


def test_the_command_stores_only_with_commit(books, tmp_path, capsys):
    (file := tmp_path / "bank.csv").write_text("When,Amount\n03/04/2026,5\n")
    command = ["import_statement", file, "--tenant", books.tenant.slug, "--account", "bank"]
    with pytest.raises(CommandError, match="--column date=HEADING"):
        call_command(*command, "--commit")
    command += ["--column", "date=When", "--closing-balance", "12"]
    with pytest.raises(CommandError, match="--date-order dmy") as refusal:
        call_command(*command, "--commit")
    call_command(*command, "--date-order", "dmy")
    assert "Opening balance: 7.00 USD" in capsys.readouterr().out
    assert (refusal.value.returncode, lines(books)) == (1, [])
    call_command(*command, "--date-order", "dmy", "--commit")
    assert [(str(line.day), line.amount) for line in lines(books)] == [("2026-04-03", 500)]
    assert Statement.objects.get(tenant=books.tenant).imported_by == "command:import_statement"


def test_a_first_row_that_is_the_whole_balance_is_pointed_out_with_a_way_out(books):
    def warnings(*rows):
        return preview(books.find("bank"), statement(*rows), Instructions(account="bank")).warnings

    rest = "03,Rent,-20.00,480.00"
    (warning,) = warnings("02,Υπόλοιπο έναρξης,500.00,500.00", rest)
    assert warning.startswith("Row 2 is read as a payment of 500.00 USD, before which")
    assert warnings(rest, "02,Υπόλοιπο έναρξης,500.00,500.00")[0].startswith("Row 3 is read")
    assert warnings("02,Opening balance,500.00,500.00", rest) == []
    assert warnings("02,Opening balance,,0.00", "02,Deposit,500.00,500.00", rest) == []
    load(books, statement("01,Swept,-7.00,0.00"))
    assert warnings("02,Deposit,500.00,500.00", rest) == []
