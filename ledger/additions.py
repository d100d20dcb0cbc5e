"""What the installed apps add to the ledger's jobs, reports, checks and pages.

An app's `AppConfig.adds` names, for each kind, the dotted paths of its plain lists. A list is
imported only when its kind is first asked for, so naming one loads nothing.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal

from django.apps import apps
from django.utils.module_loading import import_string

# Beside each kind, the type of its lists' items.
Kind = Literal[
    "jobs",  # ledger.jobs.Job
    "reports",  # ledger.reports.report.Report
    "checks",  # ledger.verification.Check
    "key_results",  # a model, with a UUID `id` and a `tenant`, that idempotency keys may name
    "checklist",  # ledger.closing.checklist.Check
    "pack_parts",  # ledger.closing.pack.Parts
    "due_work",  # ledger.reading.due.DueWork
    "event_types",  # ledger.events.subjects.EventType
    "wallet_finders",  # ledger.events.subjects.FindWallets
    "wallet_accounts",  # ledger.monitors.FindWalletAccount
    "stream_filters",  # ledger.stream.filters.Filter
    "home_concerns",  # ledger.admin.overview.Watch
    "home_panels",  # ledger.admin.overview.Draw
    "search_finders",  # ledger.admin.pages.search.Finder
    "undone",  # ledger.approvals.background.Undone
    "origin_links",  # ledger.admin.pages.movements.OriginLink
    "bank_actions",  # ledger.reconciliation.rules.BankAction
    "line_offers",  # ledger.admin.pages.matching.Offer
    "reversal_guards",  # ledger.posting.reversal.Guard
    "open_to_support",  # a name, as ledger.access.support describes
]
Additions = Mapping[Kind, Sequence[str]]


@cache
def gathered(kind: Kind, *, last_app_first: bool = False) -> Sequence[Any]:
    """The items of every list of this kind, in the order of `INSTALLED_APPS`."""
    configs = list(apps.get_app_configs())
    return tuple(
        item
        for config in (reversed(configs) if last_app_first else configs)
        for path in getattr(config, "adds", {}).get(kind, ())
        for item in import_string(path)
    )


@cache
def app_adding(kind: Kind, name: str) -> str | None:
    """The name of the app whose list has the item of this name."""
    for config in apps.get_app_configs():
        for path in getattr(config, "adds", {}).get(kind, ()):
            if any(item.name == name for item in import_string(path)):
                return config.name
    return None


@cache
def by_name(kind: Kind) -> Mapping[str, Any]:
    """The same, for a kind whose items each have a `name` of their own."""
    found: dict[str, Any] = {}
    for item in gathered(kind):
        if found.setdefault(item.name, item) is not item:
            raise ValueError(f"Two {kind.replace('_', ' ')} are named {item.name!r}.")
    return found
