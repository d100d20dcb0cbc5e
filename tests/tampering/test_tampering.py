"""With the guards lifted, verify names every change to every table that it vouches for."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice, pairwise

import pytest
from django.db import IntegrityError, transaction

from ledger import verification
from ledger.models.fields import MoneyField
from ledger.verification import Part, turns, verify
from tests.books import Books
from tests.tampering.books import full_books
from tests.tampering.changes import EXEMPTIONS, KINDS, MODELS, VOUCHED, Tables


@pytest.fixture(scope="module")
def tables():
    tenant = full_books()
    assert [str(each) for each in verify(tenant)] == []
    return Tables(tenant, Books.open().tenant)


class Trial:
    """Changes to one table, each rolled back."""

    def __init__(self, table):
        self.plan = None
        self.table, self.tried, self.unnoticed = table, 0, []
        self.checks = sorted(verification.all_checks(), key=lambda c: table.name not in repr(c))

    def attempt(self, changes, *, most=None):
        """The first change meets all of verify. The others stop at the first check to name them."""
        accepted = (c for index, c in enumerate(changes) if self._try(c, whole=not (index or most)))
        return len(list(islice(accepted, most)))

    def _try(self, change, *, whole):
        with transaction.atomic():
            try:
                self.table.apply(change)
            except IntegrityError:  # A unique index refused it.
                transaction.set_rollback(True)
                return False
            named = (
                self._named(change, verification.all_checks()) if whole else self._search(change)
            )
            transaction.set_rollback(True)
        self.tried += 1
        if not named:
            self.unnoticed.append((change.what, change.old[0].values if change.old else change.new))
        return True

    def _search(self, change):
        for check in self.checks:
            if self._named(change, [check]):
                self.checks.sort(key=lambda each: each is not check)
                return True
        return False

    def _named(self, change, checks):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(verification, "all_checks", lambda: checks)
            return self.table.is_named(change, list(verify(self.table.tables.tenant, self.plan)))


@pytest.fixture(params=VOUCHED)
def trial(request, tables, record_property):
    table = tables[MODELS[request.param]]
    assert table.rows, "Add rows of this table to books.py, or the table to unvouched.py."
    with transaction.atomic():
        table.lift_guards()
        yield (trial := Trial(table))
        transaction.set_rollback(True)
    record_property("changes", trial.tried)


def test_the_list_of_what_is_not_vouched_for_names_only_what_exists():
    for table, changes, _ in EXEMPTIONS:
        columns = {field.column for field in MODELS[table]._meta.concrete_fields}
        assert set(changes) <= {*columns, *KINDS}, table


def test_one_change_of_each_kind_is_named(trial):
    table = trial.table
    columns = [column for column in reversed(table.fields) if table.samples(column)]
    column = max(columns, key=lambda column: isinstance(table.fields[column], MoneyField))

    assert trial.attempt(table.alterations(column), most=1)
    assert trial.attempt(table.deletions(), most=1) or not table.samples("delete")
    assert trial.attempt(table.insertions(), most=1) or not table.samples("insert")
    assert all(trial.attempt(swaps, most=1) for swaps in table.swaps()[:1])
    assert trial.unnoticed == []


def whole_turn(tenant):
    """Each part on its own, and history cut at the days on which most was posted."""
    edges = [datetime(2026, 3, day, 12, tzinfo=UTC) for day in (2, 3, 5)]
    plan = turns.in_full(tenant)
    history = [turns.Turn(Part.HISTORY, plan.started_at, *e) for e in pairwise([None, *edges])]
    return replace(plan, since=edges[-1], turns=[*history, *plan.turns[1:]])


def test_no_window_of_sound_books_raises_an_alarm(tables):
    assert [str(each) for each in verify(tables.tenant, whole_turn(tables.tenant))] == []


@pytest.mark.slow
@pytest.mark.parametrize("in_turns", [False, True], ids=["at once", "in turns"])
def test_every_change_to_every_column_and_shape_of_row_is_named(trial, in_turns):
    table = trial.table
    trial.plan = whole_turn(table.tables.tenant) if in_turns else None

    for column in table.fields:
        assert trial.attempt(table.alterations(column)) or not table.samples(column), column
    assert trial.attempt(table.deletions())
    assert trial.attempt(table.insertions()) == len(table.samples("insert"))
    assert all(trial.attempt(swaps, most=5) for swaps in table.swaps())
    assert trial.unnoticed == []
