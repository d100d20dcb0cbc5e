"""What PostgreSQL refuses by itself. Nothing here goes through the posting function's checks."""

from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import pytest
from django.db import IntegrityError, connection, transaction

from ledger import chart, clock
from ledger.models import Balance, Book, Entry, Movement
from tests.books import Books

NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)
HISTORY = ["movement", "entry", "idempotencykey", "balance", "dailybalance", "childtotal"]


def execute(statement, params=None):
    """Run and then undo, so that a statement that is wrongly accepted harms no other test."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement, params)
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        transaction.set_rollback(True)


def refused(message, statement, params=None):
    with pytest.raises(IntegrityError, match=message):
        execute(statement, params)


def insert(table, **row):
    return connection.ops.compose_sql(
        f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join(['%s'] * len(row))})",
        list(row.values()),
    )


def by_hand(books, *legs, onto=None, balances=True, at=NOON, **overrides):
    """One statement that posts legs of (account, debit less credit, perhaps the entry reversed)."""
    shared = {"tenant_id": books.tenant.id, "effective_at": at, "recorded_at": at}
    movement_id, parts = onto or uuid4(), []
    if onto is None:
        row = {"id": movement_id, "book_id": books.find("bank").book_id, "day": at.date()}
        row |= dict.fromkeys(["description", "reason", "actor", "salt", "text_digest"], "")
        row |= {"metadata": "{}", "entry_count": len(legs), **shared, **overrides}
        parts.append(insert("ledger_movement", **row))
    taken = Entry.objects.filter(movement=movement_id).count()
    for position, (code, net, *reversal_of) in enumerate(legs, taken + 1):
        account = books.find(code)
        was = Balance.objects.get(account=account)
        after = was.balance + account.sign * net
        row = {"id": uuid4(), "movement_id": movement_id, "account_id": account.id, **shared}
        row |= {"position": position, "sequence": was.version + 1, "hash": ""}
        row |= {"direction": "debit" if net > 0 else "credit", "amount": abs(net)}
        row |= {"balance_before": was.balance, "balance_after": after}
        parts.append(insert("ledger_entry", **row, reversal_of_id=next(iter(reversal_of), None)))
        if balances:
            parts.append(
                f"UPDATE ledger_balance SET version = version + 1, balance = {after}, "
                f"debits = debits + {max(net, 0)}, credits = credits + {max(-net, 0)} "
                f"WHERE account_id = '{account.id}'"
            )
    return f"WITH {', '.join(f'p{n} AS ({part})' for n, part in enumerate(parts))} SELECT 1"


@pytest.fixture
def funded(books):
    """The stored movement that gave alice 100."""
    return Movement.find(books.tenant, books.move("bank", "alice", 100, effective_at=NOON).id)


def test_debits_must_equal_credits_in_each_asset(books):
    books.asset("EUR", 2)
    books.account("euros", asset="EUR")

    execute(by_hand(books, ("bank", 500), ("alice", -500)))
    refused("Unbalanced", by_hand(books, ("bank", 501), ("alice", -500)))
    refused("Unbalanced", by_hand(books, ("bank", 500), ("alice", -501)))
    refused("Unbalanced", by_hand(books, ("bank", 500), ("euros", -500)))


def test_a_movement_cannot_keep_room_for_later_entries(books):
    legs = ("bank", 5), ("alice", -5)

    execute(by_hand(books, *legs, entry_count=2))
    refused("with all of its entries", by_hand(books, *legs, entry_count=4))
    refused("with all of its entries", by_hand(books, entry_count=2))
    refused("movement_shape", by_hand(books))


def test_balanced_entries_cannot_join_an_old_movement(books):
    with clock.stopped_at(NOON):
        old = Movement.find(books.tenant, books.move("bank", "alice", 100).id)
    legs = ("bank", 5), ("alice", -5)

    execute(by_hand(books, *legs))
    refused("with its own movement", by_hand(books, *legs, onto=old.id))
    refused("with its own movement", by_hand(books, *legs, onto=uuid4()))


def test_entries_and_balances_change_only_together(books, funded):
    refused("balance of its account", by_hand(books, ("bank", 5), ("bob", -5), balances=False))
    for version in ("version", "version + 1"):
        refused(
            "only with new entries",
            f"UPDATE ledger_balance SET balance = 900, credits = 900, version = {version} "
            "WHERE account_id = %s",
            [books.find("alice").id],
        )


def test_a_balance_may_reach_its_floor_but_not_pass_it(books, funded):
    execute(by_hand(books, ("alice", 100), ("bob", -100)))
    refused("below the floor", by_hand(books, ("alice", 101), ("bob", -101)))


def test_a_movement_stays_within_its_tenant_and_book(books):
    chart.create_book(tenant=books.tenant, code="side")
    books.account("elsewhere", book="side")
    foreign = Books.open().find("bank").book_id

    refused("its own movement", by_hand(books, ("bank", 5), ("elsewhere", -5)))
    refused("of its tenant|own movement", by_hand(books, ("bank", 5), ("bob", -5), book_id=foreign))


def test_a_closed_period_takes_no_movement_and_stays_closed(books):
    book = Book.objects.filter(tenant=books.tenant)
    book.update(closed_through=date(2025, 3, 3))
    legs = ("bank", 5), ("alice", -5)
    change = "UPDATE ledger_book SET closed_through = %s WHERE tenant_id = %s"

    execute(by_hand(books, *legs, at=NOON + timedelta(days=1)))
    refused("open period", by_hand(books, *legs))
    execute(change, [date(2025, 3, 4), books.tenant.id])
    refused("never reopened", change, [date(2025, 3, 2), books.tenant.id])
    refused("never reopened", change, [None, books.tenant.id])


def test_a_reversal_neither_exceeds_nor_precedes_nor_strays_from_its_original(books, funded):
    bank, alice = (entry.id for entry in funded.entries.order_by("position"))
    books.move("bank", "alice", 500)
    books.move("bank", "bob", 500)

    def undoing(amount, account="alice", **options):
        return by_hand(books, ("bank", -amount, bank), (account, amount, alice), **options)

    execute(undoing(100))
    refused("A reversal mirrors", undoing(101))
    refused("A reversal mirrors", undoing(-100))
    refused("A reversal mirrors", undoing(100, "bob"))
    refused("A reversal mirrors", undoing(100, at=NOON - timedelta(seconds=1)))


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE ledger_movement SET description = 'x' WHERE tenant_id = %(tenant)s",
        "UPDATE ledger_entry SET client_id = 'x' WHERE tenant_id = %(tenant)s",
        "UPDATE ledger_idempotencykey SET fingerprint = '' WHERE tenant_id = %(tenant)s",
        "UPDATE ledger_account SET type = 'income' WHERE tenant_id = %(tenant)s",
        "UPDATE ledger_asset SET scale = 3 WHERE tenant_id = %(tenant)s",
        "UPDATE ledger_tenant SET timezone = 'Asia/Tokyo' WHERE id = %(tenant)s",
        *(
            f"DELETE FROM ledger_{table} WHERE tenant_id = %(tenant)s"
            for table in (*HISTORY, "account", "asset", "book")
        ),
    ],
)
def test_history_is_not_changed_or_removed(tenant, funded, statement):
    params = {"tenant": tenant.id}

    refused("never|keeps the time zone|give it back", statement, params)
    execute(f"SET LOCAL session_replication_role = replica; {statement}", params)


@pytest.mark.parametrize("table", HISTORY)
def test_history_is_not_truncated(table):
    refused("are never", f"TRUNCATE ledger_{table} CASCADE")
    execute(f"CREATE TEMP TABLE scratch (LIKE ledger_{table} INCLUDING ALL); TRUNCATE scratch")


def test_what_is_not_history_may_change(tenant):
    execute("UPDATE ledger_account SET name = 'x' WHERE tenant_id = %s", [tenant.id])
    execute("UPDATE ledger_tenant SET timezone = 'Asia/Tokyo' WHERE id = %s", [tenant.id])
