from datetime import UTC, date, datetime
from io import StringIO
from threading import Event

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from ledger import clock, ids, verification
from ledger.access.keys import create_key
from ledger.closing.close import close_book
from ledger.models import ApiKey, Balance, Movement
from ledger.posting import claims
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post_batch
from ledger.verification import Difference, keys, verify
from tests.books import Books, draft, race


class History:
    """Books with one of everything. `names` holds their public ids, and `uuids` the stored ones."""

    def __init__(self, books):
        self.books = books
        books.account("savings", parent="alice")
        books.account("idle")
        with clock.stopped_at(datetime(2025, 3, 1, 12, tzinfo=UTC)):
            first = books.move("bank", "alice", 100, description="Wages", idempotency_key="k1")
        with clock.stopped_at(datetime(2025, 3, 2, 12, tzinfo=UTC)):
            second = books.move("alice", "savings", 30)
        with clock.stopped_at(datetime(2025, 3, 3, 12, tzinfo=UTC)):
            third = books.move("bank", "alice", 7)
            undo = books.reverse(third, replacement=draft("bank", "bob", 7))
        self.names = {
            "first": first.id,
            "second": second.id,
            "undo": undo.id,
            "instead": undo.replacement,
            "alice1": first.entries[1].id,
            "alice2": second.entries[0].id,
            "alice3": third.entries[1].id,
            "alice4": undo.entries[1].id,
            **{code: books.find(code).public_id for code in ("alice", "bob", "savings", "idle")},
        }
        self.uuids = {name: ids.parse_id(shown[:3], shown) for name, shown in self.names.items()}
        self.uuids |= {"tenant": books.tenant.id, "nothing": ids.new_id()}

    def tamper(self, statement):
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL session_replication_role = replica")
            cursor.execute(statement, self.uuids)


@pytest.fixture(scope="module")
def history():
    return History(Books.open())


def entry(name, change):
    return f"UPDATE ledger_entry SET {change} WHERE id = %({name})s"


def movement(name, change):
    return f"UPDATE ledger_movement SET {change} WHERE id = %({name})s"


def balance(change):
    return f"UPDATE ledger_balance SET {change} WHERE account_id = %(alice)s"


SECOND_DAY = "WHERE account_id = %(alice)s AND day = '2025-03-02'"
ALICE1, ALICE2, ALICE3, ALICE4 = (f"entry {{alice{n}}} of account alice: " for n in (1, 2, 3, 4))

# What tests/tampering does not try: the wording, several columns at once, and particular values.
# Each statement, and the beginnings of lines that it must cause.
TAMPERINGS = {
    "amount": (
        entry("alice1", "amount = 101, balance_after = 101"),
        ALICE1 + "hash: stored ",
        ALICE2 + "balance before: stored 100, recomputed 101",
        "movement {first}: unbalanced in USD: debits 100, credits 101",
        "account alice: balance: stored 70, recomputed 71",
        "account alice on 2025-03-03: closing credits: stored 107, recomputed 108",
    ),
    "entry's recorded time": (
        entry("alice2", "recorded_at = '2025-02-01 00:00Z'"),
        ALICE2 + "recorded at 2025-02-01T00:00:00+00:00, earlier than the entry before it",
        ALICE2 + "recorded time: stored 2025-02-01",
    ),
    "unreadable time": (movement("first", "effective_at = '-infinity'"), "tenant t"),
    "replacement removed": (
        "DELETE FROM ledger_movement WHERE id = %(instead)s",
        "movement {undo}: its replacement {instead} is gone",
    ),
    "reversal enlarged": (
        entry("alice4", "amount = 8, balance_after = 69"),
        ALICE3 + "reversed by 8, which is more than its 7",
    ),
    "reversal redirected": (
        entry("alice4", "reversal_of_id = %(alice2)s"),
        ALICE4 + "does not mirror {alice2}",
        ALICE4 + "movement that it reverses",
    ),
    "reversal backdated": (
        entry("alice4", "effective_at = '2025-03-01'"),
        ALICE4 + "takes effect before {alice3}",
    ),
    "balance": (
        balance("balance = 75, credits = 112"),
        "account alice: balance: stored 75, recomputed 70",
        "account alice: credits: stored 112, recomputed 107",
    ),
    "turnover": (
        balance("debits = 38, credits = 108"),
        "account alice: debits: stored 38, recomputed 37",
    ),
    "parent": (
        "UPDATE ledger_account SET parent_id = %(bob)s WHERE id = %(savings)s",
        "children of account alice on 2025-03-02: credits: stored 30, recomputed none",
        "children of account bob on 2025-03-02: credits: stored none, recomputed 30",
    ),
    "account closed": (
        "UPDATE ledger_account SET status = 'closed' WHERE id = %(alice)s",
        "account alice: is closed but not empty",
    ),
}


def test_untouched_books_have_no_differences(history):
    assert list(verify(history.books.tenant)) == []


@pytest.mark.parametrize("kind", TAMPERINGS)
def test_tampering_is_named(history, kind):
    statement, *expected = TAMPERINGS[kind]
    with transaction.atomic():
        history.tamper(statement)
        lines = [str(difference) for difference in verify(history.books.tenant)]
        transaction.set_rollback(True)

    for beginning in expected:
        assert any(line.startswith(beginning.format(**history.names)) for line in lines), lines


def test_text_cannot_be_hidden_in_the_salt(books):
    books.move("bank", "alice", 5, description="Not 4:paid")
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        Movement.objects.filter(tenant=books.tenant).update(
            salt=Movement.objects.get(tenant=books.tenant).salt + b"10:Not ", description="paid"
        )
        assert [each.problem for each in verify(books.tenant)] == ["bytes of salt"]
        transaction.set_rollback(True)


def test_erasing_text_breaks_no_hash_and_no_seal(books):
    books.move("bank", "alice", 5, description="Zoë's rent", effective_at=date(2025, 3, 1))
    close_book(book=books.find("bank").book, through=date(2025, 3, 1), actor="test")
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        Movement.objects.filter(tenant=books.tenant).update(
            salt=bytes(16), description="", actor=""
        )
        assert [each.problem for each in verify(books.tenant)] == ["text digest"]
        transaction.set_rollback(True)


def test_the_command_names_a_difference_once_and_only_in_its_own_tenant(books, history):
    def run(tenant):
        call_command("verify", tenant=tenant.slug, stdout=output)

    damaged, output = History(books), StringIO()
    with transaction.atomic():
        damaged.tamper(f"UPDATE ledger_dailybalance SET debits = 31 {SECOND_DAY}")
        run(history.books.tenant)
        with pytest.raises(CommandError, match=r"Found 1 difference\.") as failure:
            run(books.tenant)
        transaction.set_rollback(True)

    assert failure.value.returncode == 1
    assert output.getvalue().splitlines() == [
        f"{history.books.tenant.slug}: no differences",
        f"{books.tenant.slug}: account alice on 2025-03-02: debits: stored 31, recomputed 30",
    ]


def test_the_command_refuses_an_unknown_tenant():
    with pytest.raises(CommandError, match="There is no tenant 'nobody'"):
        call_command("verify", tenant="nobody")


def test_wide_amounts_many_legs_and_odd_text_raise_no_alarm():
    books = Books.open("CET")  # a zone that PostgreSQL would take for a fixed offset
    entries = [debit("bank", 10**36 - 1, client_id='{"a",NULL}\\')] * 3
    entries += [credit("alice", 10**36 - 1, client_id="NULL")] * 3
    wide = MovementDraft(
        entries=entries,
        idempotency_key="{%s}",
        description="Zoë\n💶",
        metadata={"b": 1e22, "a": [None]},
        effective_at=date(2025, 7, 1),
    )
    post_batch(books.tenant, [wide], atomic=True, actor="tést")

    assert list(verify(books.tenant)) == []


def test_there_is_no_false_alarm_beside_live_postings(books):
    books.account("savings", parent="alice")
    finished = Event()

    def keep_posting():
        while not finished.is_set():
            drafts = [draft("bank", "savings", 3, effective_at=date(2025, 3, 1))]
            post_batch(books.tenant, [*drafts, draft("bank", "bob", 1)], atomic=True, actor="test")

    def keep_verifying():
        try:
            return [(list(verify(books.tenant)), books.balance("bob")) for _ in range(5)]
        finally:
            finished.set()

    _, rounds = race(keep_posting, keep_verifying)

    assert [found for found, _ in rounds] == [[]] * 5
    assert rounds[-1][1] > rounds[0][1]


def test_an_app_s_check_sees_the_same_instant_as_the_rest(books, monkeypatch):
    def post_then_look(tenant):
        race(lambda: books.move("bank", "alice", 5))
        seen = Balance.objects.get(account__tenant=tenant, account__code="alice").balance
        yield Difference("alice", f"holds {seen}")

    checks = [*verification.all_checks(), post_then_look]
    monkeypatch.setattr(verification, "all_checks", lambda: checks)

    assert [str(each) for each in verify(books.tenant)] == ["alice: holds 0"]
    assert books.balance("alice") == 5


def test_a_key_may_name_a_row_of_a_declared_table(tenant, monkeypatch):
    result, _ = create_key(tenant=tenant, name="Stands in for an app's row", can_write=False)
    claims.claim(tenant.id, [claims.Claim("k", b"", result.id)])
    assert [each.subject for each in verify(tenant)] == ["idempotency key k"]

    monkeypatch.setattr(keys, "gathered", lambda kind: [*keys.KEY_RESULTS, ApiKey])

    assert list(verify(tenant)) == []
