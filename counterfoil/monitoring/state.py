"""The metrics that are read from the database at each scrape, the same on every machine."""

from collections.abc import Iterator

from django.db import InterfaceError, OperationalError
from django.db.models import Count, Min, Q
from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily

from ledger import clock
from ledger.database import sql
from ledger.jobs import all_jobs
from ledger.models import EndpointStatus, JobRun
from ledger.reports import replica
from ledger.webhooks.backlog import backlogs

_LAST_VERIFICATIONS = """
    SELECT count(*) FILTER (WHERE v.finished_at IS NULL), coalesce(sum(d.difference_count), 0),
        min(v.finished_at)
    FROM ledger_tenant t LEFT JOIN LATERAL (
        SELECT finished_at FROM ledger_verification
        WHERE tenant_id = t.id ORDER BY started_at DESC, id DESC LIMIT 1
    ) v ON true LEFT JOIN LATERAL (  -- Only a full run clears a difference.
        SELECT difference_count FROM ledger_verification
        WHERE tenant_id = t.id AND (since IS NULL OR difference_count > 0)
        ORDER BY started_at DESC, id DESC LIMIT 1
    ) d ON true
"""


def collect() -> list[Metric]:
    try:
        found = [*_jobs(), *_verifications(), *_webhooks(), *_replica()]
    except (OperationalError, InterfaceError):
        found = []
    return [_gauge("database_up", "1 if the primary answers.", bool(found)), *found]


def _jobs() -> Iterator[Metric]:
    failing = GaugeMetricFamily(
        "counterfoil_jobs_failing", "Tenants for which the job's last run failed.", labels=["name"]
    )
    overdue = GaugeMetricFamily(
        "counterfoil_jobs_overdue_seconds",
        "The longest that the job has been due.",
        labels=["name"],
    )
    runs = JobRun.objects.values_list("name").annotate(
        failures=Count("id", filter=Q(failing=True)), due=Min("next_at")
    )
    found, now = {name: (failures, due) for name, failures, due in runs}, clock.now()
    for name in all_jobs():
        failures, due = found.get(name, (0, now))
        failing.add_metric([name], failures)
        overdue.add_metric([name], max((now - due).total_seconds(), 0))
    yield from (failing, overdue)


def _verifications() -> Iterator[Metric]:
    ((never, differences, oldest),) = sql.run(_LAST_VERIFICATIONS)
    yield _gauge("unverified_tenants", "Tenants that have never been verified.", never)
    about = "Differences in each tenant's last verification, added up."
    yield _gauge("verification_differences", about, differences)
    if oldest:
        about = "When the oldest of the tenants' last verifications ended."
        yield _gauge("last_verification_timestamp_seconds", about, oldest.timestamp())


def _webhooks() -> Iterator[Metric]:
    active = [each for each in backlogs() if each.status == EndpointStatus.ACTIVE]
    about = "Events that active webhooks have yet to come to, and deliveries to be tried again."
    yield _gauge("webhook_waiting_events", about, sum(b.behind + b.pending for b in active))
    about = "Deliveries to active webhooks that were given up."
    yield _gauge("webhook_failed_deliveries", about, sum(each.failed for each in active))


def _replica() -> Iterator[Metric]:
    if not replica.is_configured():
        return
    standing = replica.standing()
    usable = standing is not None and standing.is_usable
    yield _gauge("replica_usable", "1 if reports may read from the replica.", usable)
    if standing:
        about = "How far the replica is behind the primary."
        yield _gauge("replica_lag_seconds", about, standing.lag)


def _gauge(name: str, about: str, value: float) -> Metric:
    return GaugeMetricFamily(f"counterfoil_{name}", about, value=float(value))
