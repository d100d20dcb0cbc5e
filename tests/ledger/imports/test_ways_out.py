import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from ledger.errors import ExceedsOriginal, InsufficientFunds, NotReversible, PeriodClosed
from ledger.imports import undoing
from ledger.models import AuditEvent, Book, Movement
from ledger.posting.reversal import reverse
from ledger.verification import verify
from tests.books import new_key
from tests.ledger.imports.test_importing import HEADER, load, pair, posted, problems

KEPT = pair("B", "bank", "bob", "2") + pair("", "bank", "bob", "1")
WRONG = HEADER + pair("A", "bank", "alice", "50") + KEPT
RIGHT = HEADER + pair("A", "bank", "alice", "5") + KEPT


def undo(tenant, movement, **options):
    return undoing.reverse_import(tenant, movement, reason="Wrong", actor="test", **options)


def reverse_each(tenant, only=(), **options):
    for each in list(Movement.objects.filter(tenant=tenant, **dict(only))):
        given = {"reason": "Wrong", "idempotency_key": new_key(), "actor": "test"}
        reverse(tenant, each.public_id, **given, **options)


def figures(books):
    return books.balance("alice"), books.balance("bob")


@pytest.mark.parametrize("day", [None, date(2025, 3, 4)])
def test_a_corrected_file_posts_once_each_movement_is_reversed(books, tenant, day):
    load(tenant, WRONG)
    assert "Reverse that movement or its whole import" in problems(tenant, RIGHT)[0]
    reverse_each(tenant, effective_at=day)
    assert [load(tenant, data).new for data in (WRONG, RIGHT, RIGHT)] == [0, 3, 0]
    assert figures(books) == (500, 300)
    assert "not posted again: 1" in load(tenant, WRONG + pair("C", "bank", "bob", 7)).notes[-1]
    assert figures(books) == (500, 1000)


def test_a_movement_reversed_alone_stays_reversed_but_can_be_corrected(books, tenant):
    load(tenant, WRONG)
    reverse_each(tenant, {"reference": "B"})
    assert "give it a new reference" in load(tenant, WRONG + pair("C", "bank", "bob", 7)).notes[-1]
    reverse_each(tenant, {"reference": "A"}, amount=1)
    assert "Conflict" in problems(tenant, RIGHT)[0]
    reverse_each(tenant, {"reference": "A", "reverses": None})
    assert load(tenant, RIGHT).new == 1
    assert figures(books) == (500, 800)


def test_a_correction_that_swaps_the_sides_is_not_taken_for_the_reversal(books, tenant):
    books.move("bank", "alice", 900, effective_at=date(2025, 1, 1))
    undo(tenant, load(tenant, HEADER + pair("A", "bank", "alice", 5)).movement)
    load(tenant, HEADER + pair("A", "alice", "bank", 5))
    assert books.balance("alice") == 400


def test_a_whole_import_is_reversed_on_its_own_days_again_and_again(books, tenant, monkeypatch):
    monkeypatch.setattr(undoing, "BATCH", 2)
    load(tenant, HEADER + pair("other", "bank", "bob", "9"))
    for _ in range(3):
        movement = load(tenant, WRONG + pair("C", "alice", "bob", 50, "2025-03-05")).movement
        assert figures(books) == (0, 6200)
        assert undo(tenant, movement) == 4
        assert figures(books) == (0, 900)
    days = Movement.objects.filter(tenant=tenant, reverses__isnull=False)
    assert {(m.day, m.reverses.day) for m in days} == {(date(2025, 3, n),) * 2 for n in (4, 5)}
    with pytest.raises(ExceedsOriginal, match="already reversed"):
        undo(tenant, movement)
    assert list(verify(tenant)) == []


def test_it_takes_what_is_left_or_nothing_and_each_refusal_names_a_remedy(books, tenant):
    movement = load(tenant, WRONG).movement
    reverse_each(tenant, {"reference": "B"}, amount=50, effective_at=date(2025, 3, 4))
    spent = books.move("alice", "bob", 1)
    with pytest.raises(NotReversible, match="by itself"):
        undo(tenant, spent.id)
    with pytest.raises(InsufficientFunds, match="First reverse what spent"):
        undo(tenant, movement)
    books.reverse(spent)
    Book.objects.filter(tenant=tenant).update(closed_through=date(2025, 3, 31))
    with pytest.raises(PeriodClosed, match="a date after that"):
        undo(tenant, movement)
    assert posted(tenant) == 6
    undo(tenant, movement, day=date(2025, 4, 1))
    assert figures(books) == (0, 0)


def test_the_same_opening_balances_wait_until_the_first_are_reversed(books, tenant):
    data, later = "account,debit,credit\nbank,5,\nalice,,5\n", date(2025, 1, 1)
    first = load(tenant, data, kind="opening", day=date(2024, 12, 31)).movement
    (refusal,) = problems(tenant, data, kind="opening", day=later)
    assert f"dated 2024-12-31. To change their date, first reverse {first}" in refusal
    undo(tenant, first)
    assert [load(tenant, data, kind="opening", day=later).new for _ in "12"] == [1, 0]
    assert books.balance("alice") == 500


def test_the_command_reverses_only_with_commit_and_is_logged(books, tenant):
    command = ["reverse_import", load(tenant, WRONG).movement, f"--tenant={tenant.slug}"]
    for flags, left in (([], (5000, 300)), (["--commit"], (0, 0))):
        call_command(*command, "--reason=Wrong", *flags, stdout=io.StringIO())
        assert figures(books) == left
    logged = AuditEvent.objects.get(tenant=tenant, actor="command:reverse_import")
    assert logged.facts == [["Movements", "3"], ["Reason", "Wrong"]]
    with pytest.raises(CommandError, match="already reversed"):
        call_command(*command, "--reason=Wrong", "--commit")
