"""Following the staff pages' links as an administrator, through all of Django but no socket."""

import re
from collections import deque
from collections.abc import Iterator
from functools import partial
from html import unescape
from time import monotonic
from timeit import repeat
from typing import Any
from urllib.parse import parse_qsl, urljoin, urlsplit

from django.contrib.auth.models import User
from django.test import Client
from django.urls import resolve

from benchmarks import traffic
from benchmarks.work import searching
from benchmarks.work.books import tenant
from ledger.admin.site import staff_site
from ledger.models import Membership, Role
from ledger.reports.report import all_reports

# For the reports that ask for something before they show anything: the busiest of each.
SUBJECTS = {"account": traffic.HOT_ACCOUNT, "wallet": traffic.WALLETS[0], "by": "department"}


def _client() -> Client:
    user, _ = User.objects.get_or_create(username="benchmark", is_staff=True)
    Membership.objects.get_or_create(tenant=tenant(), user=user, role=Role.ADMINISTRATOR)
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    return client


def _get(client: Client, address: str) -> Any:
    response = client.get(address, follow=True)
    if response.status_code != 200:
        raise RuntimeError(f"{address} answered {response.status_code}")
    return response


def time_pages(rounds: int) -> tuple[dict[str, list[float]], list[str]]:
    """The seconds that each kind of page took, and the detail pages that no link led to."""
    client, timings, seen = _client(), {}, set()
    waiting = deque(["/admin/", "/reports/", *_reports_of_subjects()])
    while waiting:
        address = waiting.popleft()
        if (kind := _kind(address)) not in seen:
            seen.add(kind)
            response = _get(client, address)  # This also warms it up.
            if response.streaming:  # a file, not a page
                continue
            waiting += _links(address, response.text)
            timings[address] = repeat(partial(_get, client, address), number=1, repeat=rounds)
    details = {
        f"{model._meta.app_label}_{model._meta.model_name}_change"
        for model, pages in staff_site._registry.items()
        if getattr(pages, "detail_template", "")
    }
    return timings, sorted(details - {kind[0] for kind in seen})


def time_searches(rounds: int) -> dict[str, list[float]]:
    client, timings = _client(), {}
    for address in searching.addresses():
        _get(client, address)  # to warm it up
        timings[address] = repeat(partial(_get, client, address), number=1, repeat=rounds)
    return timings


def _reports_of_subjects() -> Iterator[str]:
    for report in all_reports():
        for name in (each.name for each in report.parameters if each.required):
            yield f"/reports/{report.name}/?{name}={SUBJECTS[name]}"


def _links(address: str, page: str) -> Iterator[str]:
    for href in dict.fromkeys(re.findall(r'<a\s[^>]*?href="([^"#]+)"', page)):
        link = urljoin(address, unescape(href))
        if link.startswith(("/admin/", "/reports/")) and not re.search("format=|logout", link):
            yield link


def _kind(address: str) -> tuple[object, ...]:
    """Pages of one route with the same filters are one kind, whichever row or dates they show."""
    parts = urlsplit(address)
    match = resolve(parts.path)
    filters = frozenset(name for name, _ in parse_qsl(parts.query))
    return match.url_name, match.kwargs.get("name"), filters


def download(address: str) -> float:
    client, began = _client(), monotonic()
    for _ in _get(client, address).streaming_content:
        pass
    return monotonic() - began
