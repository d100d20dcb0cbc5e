"""The metrics that each web process keeps of itself, and their sum over the processes."""

import os
import threading
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import psutil
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric, multiprocess

from counterfoil.backend.base import open_pools
from counterfoil.monitoring.sharing import VARIABLE

_own = CollectorRegistry()
_LABELS = ("method", "route", "status")
_REQUESTS = Counter("counterfoil_http_requests", "Requests answered.", _LABELS, registry=_own)
_DURATION = Histogram(
    "counterfoil_http_request_duration_seconds",
    "Time until the answer, or the start of a download.",
    _LABELS,
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
    registry=_own,
)
_POOL = {
    statistic: Gauge(
        f"counterfoil_pool_{name}", about, ["database"], multiprocess_mode="livesum", registry=_own
    )
    for statistic, name, about in [
        ("pool_size", "connections", "Connections that are open or being opened."),
        ("pool_available", "idle_connections", "Connections that are free."),
        ("pool_max", "max_connections", "The most connections that the pools may open."),
        ("requests_waiting", "waiting_requests", "Requests that wait for a connection."),
    ]
}


def count(method: str, route: str, status: int, seconds: float) -> None:
    requests, duration = _series(method, route, status)
    requests.inc()
    duration.observe(seconds)


def collect() -> Iterable[Metric]:
    _sample_pools()
    folder = os.environ.get(VARIABLE)
    if not folder:
        return _own.collect()
    # A process that has died keeps its counts, but holds no connections.
    for file in Path(folder).glob("gauge_livesum_*.db"):
        if not psutil.pid_exists(int(file.stem.rpartition("_")[2])):
            file.unlink(missing_ok=True)
    found: Iterable[Metric] = multiprocess.MultiProcessCollector(None, folder).collect()  # type: ignore[no-untyped-call]
    return found


@cache
def keep_sampling_pools() -> None:
    """A scrape reaches one process, so each of the others has to leave its figures ready."""

    def sample() -> None:
        while True:
            _sample_pools()
            time.sleep(1)

    threading.Thread(target=sample, name="pool-metrics", daemon=True).start()


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(method, route, status), _DURATION.labels(method, route, status)


def _sample_pools() -> None:
    for alias, pool in open_pools().items():
        statistics = pool.get_stats()
        for name, gauge in _POOL.items():
            gauge.labels("primary" if alias == "default" else alias).set(statistics.get(name, 0))
