"""Timing one staff page."""

from functools import partial
from timeit import timeit

from benchmarks.work.browsing import _client, _get


def seconds(address: str) -> float:
    get = partial(_get, _client(), address)
    get()  # to warm it up
    return timeit(get, number=1)
