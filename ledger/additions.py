"""What the installed apps add to the ledger's jobs, reports, checks and pages.

An app's `AppConfig.adds` names, for each kind, the dotted paths of its plain lists. A list is
imported when its kind is first asked for, so posting loads neither the admin nor the API.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal

from django.apps import apps
from django.utils.module_loading import import_string

# Beside each kind, the type of its lists' items.
Kind = Literal[
    "home_concerns",  # ledger.admin.overview.Watch
    "home_panels",  # ledger.admin.overview.Draw
    "search_finders",  # ledger.admin.pages.search.Finder
    "origin_links",  # ledger.admin.pages.movements.OriginLink
    "line_offers",  # ledger.admin.pages.matching.Offer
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
