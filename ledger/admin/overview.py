"""What any app may put on the home page: panels, and things that need someone's attention."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.additions import gathered
from ledger.models import Tenant

COUNTED = 999


class Concern(NamedTuple):
    title: str
    detail: str
    url: str  # the page on which to deal with it
    fault: bool = False  # something is wrong, as opposed to work that waits


@dataclass(frozen=True)
class Panel:
    template: str  # draws `panel`, which is the context below
    context: dict[str, Any]
    order: int  # lower comes first
    concerns: Sequence[Concern] = ()  # what its own figures show to be amiss


# A watch runs on each visit, so it must not read history.
Watch = Callable[[Tenant], Iterable[Concern]]
Draw = Callable[[HttpRequest, Tenant], Panel | None]  # None where it has nothing to show


def overview(request: HttpRequest, tenant: Tenant) -> tuple[list[Concern], list[Panel]]:
    """The concerns, faults first, and the panels in their order."""
    draws: Sequence[Draw] = gathered("home_panels")
    # What customers wait for comes before the ledger's housekeeping.
    watches: Sequence[Watch] = gathered("home_concerns", last_app_first=True)
    panels = [each for draw in draws if (each := draw(request, tenant))]
    concerns = [concern for each in panels for concern in each.concerns]
    concerns += [concern for each in watches for concern in each(tenant)]
    return sorted(concerns, key=lambda c: not c.fault), sorted(panels, key=lambda p: p.order)


def counted(rows: QuerySet[Any], one: str, many: str) -> str:
    """Such as "3 debts", or "" for none. A long backlog is not counted to its end."""
    number = rows[: COUNTED + 1].count()
    if number > COUNTED:
        return f"Over {COUNTED:,} {many}"
    return f"{number} {one if number == 1 else many}" if number else ""
