from datetime import UTC, date, datetime

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from ledger import chart, clock, errors
from ledger.closing.close import close_period
from ledger.models import Book, Movement
from ledger.posting.post import post_batch
from ledger.reading.balances import account_balance
from ledger.reading.history import movement_records
from tests.books import Books, draft


def test_the_answer_to_a_posting_is_what_is_stored(books):
    books.move("bank", "alice", 5)
    posted = books.move("bank", "alice", 10**36 - 1, reference="r", metadata={"é": [1.5, None]})

    assert movement_records([Movement.find(books.tenant, posted.id)]) == [posted]
    assert books.balance("alice") == 10**36 + 4


def test_a_batch_of_a_thousand_takes_as_many_statements_as_one_of_ten(books):
    def statements(size):
        drafts = [draft("bank", "alice", 1) for _ in range(size)]
        with CaptureQueriesContext(connection) as captured:
            post_batch(books.tenant, drafts, atomic=True, actor="test")
        return len(captured)

    statements(1)  # After this, the accounts are remembered.
    assert statements(10) == statements(1000) > 3
    assert books.balance("alice") == 1011


def test_a_key_repeated_within_a_batch_replays_or_conflicts(books):
    drafts = [draft("bank", "alice", amount, idempotency_key="k") for amount in (5, 5, 6)]
    drafts += [draft("bob", "bank", 1, idempotency_key="broke") for _ in range(2)]

    first, again, changed, *refused = post_batch(books.tenant, drafts, atomic=False, actor="test")

    assert (again.id, again.replayed, first.replayed) == (first.id, True, False)
    assert changed.code == "idempotency_conflict"
    assert [each.code for each in refused] == ["insufficient_funds"] * 2
    assert books.balance("alice") == 5


def test_a_refused_atomic_batch_writes_nothing_and_frees_its_keys(books):
    drafts = [draft("bank", "alice", 5), draft("alice", "bob", 6)]

    with pytest.raises(errors.InsufficientFunds) as refusal:
        post_batch(books.tenant, drafts, atomic=True, actor="test")

    assert refusal.value.data["index"] == 1
    assert books.balance("alice") == 0
    assert not post_batch(books.tenant, drafts[:1], atomic=True, actor="test")[0].replayed


def test_backdating_is_refused_if_any_later_day_would_close_below_the_floor(books):
    books.move("bank", "alice", 80, effective_at=date(2025, 3, 1))
    books.move("alice", "bank", 70, effective_at=date(2025, 3, 3))
    books.move("bank", "alice", 500, effective_at=date(2025, 3, 4))

    with pytest.raises(errors.InsufficientFunds) as refusal:
        books.move("alice", "bank", 11, effective_at=date(2025, 3, 2))
    books.move("alice", "bank", 10, effective_at=date(2025, 3, 2))

    assert (refusal.value.data["day"], refusal.value.data["available"]) == ("2025-03-03", "10")
    assert [books.balance("alice", at=date(2025, 3, day)) for day in (1, 2, 3, 4)] == [
        80,
        70,
        0,
        500,
    ]


def test_recorded_time_does_not_follow_a_clock_that_runs_backward(books):
    first = books.move("bank", "alice", 1)
    with clock.stopped_at(datetime(2020, 1, 1, tzinfo=UTC)):
        assert books.move("bank", "alice", 1).recorded_at == first.recorded_at


def test_descendants_fold_into_a_balance_at_any_moment(books):
    books.account("child", parent="alice")
    books.account("grandchild", parent="child")
    noon = datetime(2025, 3, 3, 12, tzinfo=UTC)
    with clock.stopped_at(noon):
        books.move("bank", "alice", 1)
        books.move("bank", "child", 20)
    with clock.stopped_at(noon.replace(hour=15)):
        books.move("bank", "grandchild", 300)
        books.move("bank", "grandchild", 4000, effective_at=noon)

    def folded(**moments):
        return account_balance(books.find("alice"), **moments).balance_with_children

    assert (folded(), folded(at=noon), folded(at=noon, known_at=noon)) == (4321, 4021, 21)


def test_a_reversal_and_its_replacement_count_as_one_for_the_floor(books):
    mistake = books.move("bank", "alice", 100)
    books.move("alice", "bob", 60)

    reversal = books.reverse(mistake, replacement=draft("bank", "alice", 75))

    (instead,) = movement_records([Movement.find(books.tenant, reversal.replacement)])
    assert instead.replaces == reversal.reverses == mistake.id
    assert books.balance("alice") == 15


def test_a_session_setting_cannot_switch_the_triggers_off(books):
    books.move("bank", "alice", 5)

    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(
            "SELECT set_config('pgtrigger.ignore', array_agg(tgname)::text, true) FROM pg_trigger"
        )
        with pytest.raises(IntegrityError, match="never changed"):
            cursor.execute("DELETE FROM ledger_entry WHERE tenant_id = %s", [books.tenant.id])


def test_equal_debits_and_credits_in_two_books_do_not_balance(books):
    chart.create_book(tenant=books.tenant, code="side")
    books.account("carol", book="side")

    with pytest.raises(errors.Unbalanced, match="within one book"):
        books.move("bank", "carol", 5)


def test_a_closed_account_takes_no_entry(books):
    chart.update_account(books.find("alice"), status="closed")

    with pytest.raises(errors.AccountNotActive, match="closed"):
        books.move("bank", "alice", 5)


def test_the_future_begins_a_microsecond_from_now(books):
    noon = datetime(2025, 3, 3, 12, tzinfo=UTC)
    with clock.stopped_at(noon):
        books.move("bank", "alice", 5, effective_at=noon)
        with pytest.raises(errors.FutureDate):
            books.move("bank", "alice", 5, effective_at=noon.replace(microsecond=1))


def test_a_period_ends_at_the_tenants_midnight():
    books = Books.open("Asia/Tokyo")
    close_period(book=Book.find(books.tenant, "main"), through=date(2025, 3, 31), actor="test")

    with pytest.raises(errors.PeriodClosed):
        books.move("bank", "alice", 1, effective_at=datetime(2025, 3, 31, 14, 59, tzinfo=UTC))
    books.move("bank", "alice", 5, effective_at=datetime(2025, 3, 31, 15, tzinfo=UTC))

    assert books.balance("alice") == 5


def test_backdating_keeps_an_asset_account_above_its_floor_on_later_days(books):
    books.account("till", "asset")
    books.move("till", "bank", 80, effective_at=date(2025, 3, 1))
    books.move("till", "bank", 500, effective_at=date(2025, 3, 4))

    with pytest.raises(errors.InsufficientFunds) as refusal:
        books.move("bank", "till", 81, effective_at=date(2025, 3, 2))

    assert (refusal.value.data["day"], refusal.value.data["available"]) == ("2025-03-02", "80")


def test_an_account_under_its_floor_has_nothing_available(books):
    books.move("bank", "alice", 30)
    chart.update_account(books.find("alice"), min_balance=100)

    with pytest.raises(errors.InsufficientFunds) as refusal:
        books.move("alice", "bob", 1)

    assert refusal.value.data["available"] == "0"


def test_no_two_movements_share_a_salt(books):
    drafts = [draft("bank", "alice", 1) for _ in range(600)]
    post_batch(books.tenant, drafts, atomic=True, actor="test")

    salts = Movement.objects.filter(tenant=books.tenant).values_list("salt", flat=True)
    assert [len(salt) for salt in set(map(bytes, salts))] == [16] * 600
