"""Timing one staff page or file, in this commit or in a baseline."""

from functools import partial
from timeit import timeit

from django.urls import is_valid_path

from benchmarks.work.browsing import _client, _get, download

_LISTS = {"entries": "/admin/ledger/entry/", "lines": "/admin/wallets/line/"}


def seconds(address: str) -> float:
    get = partial(_get, _client(), address)
    get()  # to warm it up
    return timeit(get, number=1)


def file_seconds(rows: str, kind: str) -> float:
    in_release_1 = f"/reports/export/{rows}/"
    return download(
        f"{in_release_1 if is_valid_path(in_release_1) else _LISTS[rows]}?format={kind}"
    )
