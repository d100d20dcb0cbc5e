"""Reading accounts together with their descendants, of which there may be millions."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from ledger.models import Account, ChildTotal, Tenant
from ledger.reading.balances import child_totals

# Up to this many accounts are each read through their own index, and merged.
FEW_ACCOUNTS = 40
FEW_SPELLS = 20


def branches(roots: Sequence[Account]) -> dict[UUID, list[UUID]]:
    """For each root: itself, and those of its descendants that have children. A query a level."""
    below: dict[UUID, set[UUID]] = defaultdict(set)
    parents = Account.objects.filter(Exists(Account.objects.filter(parent=OuterRef("pk"))))
    level = [root.id for root in roots if not root.managed]  # the managed have only leaves
    while level:
        found = parents.filter(parent__any=level).values_list("id", "parent_id", "managed")
        for key, parent, _ in found:
            below[parent].add(key)
        level = [key for key, _, managed in found if not managed]

    def branch(key: UUID) -> list[UUID]:
        return [key, *(each for child in below[key] for each in branch(child))]

    return {root.id: branch(root.id) for root in roots}


def family(root: Account) -> Q:
    """The condition that selects an account and all of its descendants."""
    return Q(id=root.id) | Q(parent__in=branches([root])[root.id])


def active_spells(root: Account, first: date | None, last: date | None) -> list[tuple[date, date]]:
    """Runs of days that hold all of a family's entries, so that the days between are never read."""
    within = Q(day__range=(first or date.min, last or date.max))
    below = ChildTotal.objects.filter(within, parent__in=branches([root])[root.id])
    days = below.values_list("day").union(root.days.filter(within).values_list("day"))
    spells: list[tuple[date, date]] = []
    for (day,) in sorted(days):
        if spells and day - spells[-1][1] == timedelta(days=1):
            spells[-1] = (spells[-1][0], day)
        else:
            spells.append((day, day))
    return spells if len(spells) <= FEW_SPELLS else [(spells[0][0], spells[-1][1])]


def children_balances(tenant: Tenant, accounts: Sequence[Account]) -> dict[UUID, int]:
    """What the descendants hold, for those accounts under which anything was ever posted."""
    trees = branches(accounts)
    totals = child_totals(tenant, {key for tree in trees.values() for key in tree})
    return {
        account.id: account.sign * sum(totals[key].net_debit for key in active)
        for account in accounts
        if (active := [key for key in trees[account.id] if key in totals])
    }


def few_ids(accounts: QuerySet[Account]) -> list[UUID] | None:
    """None if the accounts are too many to read each apart."""
    keys = list(accounts.values_list("id", flat=True)[: FEW_ACCOUNTS + 1])
    return keys if len(keys) <= FEW_ACCOUNTS else None
