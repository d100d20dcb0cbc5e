from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from ledger import chart, clock, errors
from ledger.models import Movement
from ledger.posting.drafts import MovementDraft, ReversalPart, credit, debit
from ledger.posting.post import post
from ledger.reading.history import movement_records
from ledger.verification import verify
from tests.books import Books, draft

NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)


def reread(books, movement):
    return movement_records([Movement.find(books.tenant, movement.id)])[0]


def legs(movement):
    return [(entry.account, entry.direction, entry.amount) for entry in movement.entries]


@pytest.fixture
def split(books):
    """Alice is on both sides of it, and bob is credited twice."""
    entries = [debit("bank", 100), debit("alice", 10), credit("alice", 60)]
    entries += [credit("bob", 20), credit("bob", 30)]
    return post(books.tenant, MovementDraft(entries=entries, idempotency_key="s"), actor="test")


def test_a_reversal_mirrors_each_entry_and_leaves_the_original_as_it_was(books, split):
    reversal = books.reverse(split, reason="Sent twice")

    assert [entry.reversal_of for entry in reversal.entries] == [e.id for e in split.entries]
    assert legs(reversal)[:2] == [("bank", "credit", 100), ("alice", "credit", 10)]
    assert (reversal.reverses, reversal.reason) == (split.id, "Sent twice")
    assert reread(books, split) == replace(
        split, status="reversed", reversals=[reversal.id], reversed_at=reversal.recorded_at
    )
    assert [books.balance(code) for code in ("bank", "alice", "bob")] == [0, 0, 0]


def test_parts_are_reversed_until_nothing_is_left(books):
    original = books.move("bank", "alice", 100)

    books.reverse(original, amount=30)
    assert reread(books, original).status == "partly_reversed"
    with pytest.raises(errors.ExceedsOriginal) as refusal:
        books.reverse(original, amount=71)
    assert refusal.value.data["remaining"] == "70"
    assert legs(books.reverse(original)) == [("bank", "credit", 70), ("alice", "debit", 70)]
    with pytest.raises(errors.ExceedsOriginal, match="in full"):
        books.reverse(original)


def test_a_part_named_by_account_spreads_over_its_entries_in_order(books, split):
    parts = [ReversalPart(account=books.find("bob").public_id, amount=25)]
    parts += [ReversalPart(entry=split.entries[0].id, amount=25)]

    reversal = books.reverse(split, entries=parts)

    assert legs(reversal) == [("bank", "credit", 25), ("bob", "debit", 20), ("bob", "debit", 5)]
    assert list(verify(books.tenant)) == []


def parts(*rows):
    names = ("account", "amount", "direction")
    return {"entries": [ReversalPart(**dict(zip(names, row, strict=False))) for row in rows]}


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        ({"reason": " "}, "invalid_request", "reason"),
        ({"idempotency_key": ""}, "invalid_request", "idempotency_key"),
        ({"idempotency_key": "s"}, "idempotency_conflict", "different request"),
        ({"amount": 0}, "invalid_request", "more than zero"),
        ({"amount": 5}, "invalid_request", "two entries"),
        ({"amount": 5, **parts(("bank", 5))}, "invalid_request", "not both"),
        (parts(), "invalid_request", "name 1 to"),
        (parts((None, 5)), "invalid_request", "or its account"),
        (parts(("bank", 5), ("bob", 4)), "unbalanced", "do not equal"),
        (parts(("bank", 5), ("alice", 5)), "invalid_request", "both sides"),
        (parts(("bank", 5, "debit"), ("bob", 5)), "exceeds_original", "no entry"),
        (parts(("bank", 5), ("nobody", 5)), "exceeds_original", "no entry"),
        (parts(("bank", 60), ("bob", 30), ("bob", 30)), "exceeds_original", "Only 0.20 USD"),
        ({"effective_at": date(2020, 1, 1)}, "exceeds_original", "before its original"),
        ({"effective_at": date(2999, 1, 1)}, "future_date", "future"),
        ({"replacement": draft("bank", "bob", 0)}, "invalid_request", "replacement.entries[0]"),
        ({"replacement": draft("bank", "nobody", 1)}, "unknown_account", "nobody"),
        ({"replacement": draft("bob", "bank", 1)}, "insufficient_funds", "bob"),
    ],
)
def test_a_refused_reversal_says_why_and_writes_nothing(books, split, request_, code, words):
    with pytest.raises(errors.Refusal) as refusal:
        books.reverse(split, **{"idempotency_key": "r", **request_})

    assert refusal.value.code == code
    assert words in refusal.value.detail
    assert reread(books, split) == split
    assert not books.reverse(split, idempotency_key="r").replayed


def test_a_repeat_replays_even_though_nothing_is_left(books, split):
    first = books.reverse(split, idempotency_key="r")

    assert books.reverse(split, idempotency_key="r") == replace(first, replayed=True)
    with pytest.raises(errors.IdempotencyConflict):
        books.reverse(split, idempotency_key="r", reason="Another reason")


def test_a_reversal_is_not_reversible(books, split):
    with pytest.raises(errors.NotReversible):
        books.reverse(books.reverse(split))


def test_another_tenant_s_movement_is_not_found(split):
    with pytest.raises(errors.NotFound):
        Books.open().reverse(split)


def test_a_reversal_obeys_floors_and_freezes(books):
    original = books.move("bank", "alice", 100)
    books.move("alice", "bob", 1)

    with pytest.raises(errors.InsufficientFunds):
        books.reverse(original)
    chart.update_account(books.find("alice"), status="frozen")
    with pytest.raises(errors.AccountNotActive):
        books.reverse(original, amount=1)


def test_a_backdated_reversal_changes_the_past_but_not_what_was_known(books):
    with clock.stopped_at(NOON):
        original = books.move("bank", "alice", 40)
    with clock.stopped_at(NOON + timedelta(days=6)):
        reversal = books.reverse(original, effective_at=date(2025, 3, 3))

    assert reversal.effective_at == NOON
    assert books.balance("alice", at=date(2025, 3, 5)) == 0
    assert books.balance("alice", at=date(2025, 3, 5), known_at=date(2025, 3, 8)) == 40


def test_a_reversal_may_take_effect_at_the_instant_of_its_original(books):
    original = books.move("bank", "alice", 40, effective_at=NOON)

    assert books.reverse(original, effective_at=NOON).effective_at == NOON


def test_the_day_of_an_original_is_the_tenants():
    books = Books.open("Asia/Tokyo")
    one_on_the_fourth = NOON.replace(hour=16)
    original = books.move("bank", "alice", 40, effective_at=one_on_the_fourth)

    with pytest.raises(errors.ExceedsOriginal):
        books.reverse(original, effective_at=date(2025, 3, 3))
    assert books.reverse(original, effective_at=date(2025, 3, 4)).effective_at == one_on_the_fourth


def test_an_amount_does_not_say_what_to_reverse_of_three_entries(books):
    entries = [debit("bank", 30), credit("alice", 10), credit("bob", 20)]
    original = post(books.tenant, MovementDraft(entries=entries, idempotency_key="k"), actor="test")

    with pytest.raises(errors.InvalidRequest, match="two entries"):
        books.reverse(original, amount=5)


@pytest.mark.parametrize(("own", "expected"), [(None, NOON), (NOON.replace(day=5),) * 2])
def test_a_replacement_takes_the_reversals_time_unless_it_has_its_own(books, own, expected):
    original = books.move("bank", "alice", 40, effective_at=date(2025, 3, 1))
    instead = draft("bank", "bob", 40, effective_at=own)

    reversal = books.reverse(original, effective_at=NOON, replacement=instead)

    assert Movement.find(books.tenant, reversal.replacement).effective_at == expected


def test_a_later_replacement_does_not_cover_the_days_before_it(books):
    original = books.move("bank", "alice", 100, effective_at=date(2025, 3, 1))
    books.move("alice", "bob", 60, effective_at=date(2025, 3, 3))
    instead = draft("bank", "alice", 100, effective_at=date(2025, 3, 5))

    with pytest.raises(errors.InsufficientFunds) as refusal:
        books.reverse(original, effective_at=date(2025, 3, 2), replacement=instead)

    assert (refusal.value.data["day"], refusal.value.data["available"]) == ("2025-03-03", "40")


def test_a_correction_that_lowers_no_day_is_not_refused_under_a_raised_floor(books):
    books.move("bank", "alice", 100, effective_at=date(2025, 3, 1))
    original = books.move("alice", "bob", 30, effective_at=date(2025, 3, 2))
    chart.update_account(books.find("alice"), min_balance=500)
    instead = draft("alice", "bob", 20, effective_at=date(2025, 3, 4))

    books.reverse(original, effective_at=date(2025, 3, 2), replacement=instead)

    assert [books.balance("alice", at=date(2025, 3, day)) for day in (2, 4)] == [100, 80]
