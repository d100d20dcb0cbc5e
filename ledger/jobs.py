"""Recurring jobs, which the worker runs for each tenant.

A job is due until a run of it has finished, so downtime and kills are caught up on with one run.
Each job must therefore be safe to repeat, and to run beside itself.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal
from uuid import UUID

from ledger import clock
from ledger.additions import by_name
from ledger.audit.recording import acting_as
from ledger.errors import Refusal
from ledger.models import JobRun, Tenant

Every = Literal["minute", "hour", "night"]
Work = Callable[[Tenant], str]

RETRY_AFTER = timedelta(minutes=5)
NIGHT_HOUR = 2

logger = logging.getLogger(__name__)


class JobFailed(Exception):
    """A job could not do all of its work, for a reason that staff can act on."""


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    every: Every
    work: Work  # for one tenant; it says in a sentence what it did


def all_jobs() -> Mapping[str, Job]:
    return by_name("jobs")


def due_jobs() -> Iterator[tuple[UUID, str]]:
    """Each tenant's id with the name of a job that is due for it."""
    waiting = set(JobRun.objects.filter(next_at__gt=clock.now()).values_list("tenant", "name"))
    for tenant_id in Tenant.objects.order_by("id").values_list("id", flat=True):
        yield from ((tenant_id, name) for name in all_jobs() if (tenant_id, name) not in waiting)


def run_if_due(tenant: Tenant, name: str) -> None:
    job, started = all_jobs()[name], clock.now()
    record, _ = JobRun.objects.get_or_create(
        tenant=tenant, name=name, defaults={"started_at": started, "next_at": started}
    )
    if record.next_at > started:
        return
    record.started_at, record.finished_at = started, None
    record.save(update_fields=["started_at", "finished_at"])
    record.next_at = _next_time(job.every, started, tenant)
    try:
        with acting_as("worker"):
            record.outcome, record.failing = job.work(tenant), False
    except Exception as error:
        if isinstance(error, JobFailed | Refusal):
            record.error = str(error)
        else:
            logger.exception("The job %s failed for %s", name, tenant.slug)
            record.error = f"A fault ({type(error).__name__}); the worker's log has the details."
        record.failing, record.error_at = True, clock.now()
        record.next_at = min(record.next_at, started + RETRY_AFTER)
    record.finished_at = clock.now()
    record.save()


def _next_time(every: Every, after: datetime, tenant: Tenant) -> datetime:
    local = after.astimezone(tenant.zone)
    minute = after.replace(second=0, microsecond=0)
    if every == "minute":
        return minute + timedelta(minutes=1)
    if every == "hour":
        return minute + timedelta(minutes=60 - local.minute)
    night = timedelta(hours=NIGHT_HOUR)
    tonight = clock.day_start(local.date(), tenant.zone) + night
    return tonight if tonight > after else clock.day_end(local.date(), tenant.zone) + night
