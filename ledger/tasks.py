"""The worker's Procrastinate tasks: one that looks for due jobs each minute, and one per job."""

from contextlib import suppress

from asgiref.sync import sync_to_async
from django.db import InterfaceError, OperationalError, connections
from procrastinate import RetryStrategy
from procrastinate.contrib.django import app
from procrastinate.exceptions import AlreadyEnqueued, UniqueViolation
from procrastinate.jobs import Status

from ledger import jobs
from ledger.imports import runs
from ledger.models import Tenant


@app.task(name="run_job")
def run_job(tenant: str, name: str) -> None:
    try:
        jobs.run_if_due(Tenant.objects.get(id=tenant), name)
    finally:
        connections.close_all()


# Nothing else would queue a file again after a short database outage.
@app.task(
    name="run_file",
    retry=RetryStrategy(
        max_attempts=5, wait=5, retry_exceptions=[OperationalError, InterfaceError]
    ),
)
def run_file(run: str) -> None:
    try:
        runs.run_on_worker(run)
    finally:
        connections.close_all()


@app.periodic(cron="* * * * *")
@app.task(name="queue_due_jobs", priority=1)
async def queue_due_jobs(timestamp: int = 0) -> None:
    await _recover_from_dead_workers()
    for tenant, name in await sync_to_async(_due_jobs)():
        lock = f"{name}:{tenant}"
        with suppress(AlreadyEnqueued):
            task = run_job.configure(lock=lock, queueing_lock=lock)
            await task.defer_async(tenant=tenant, name=name)


async def _recover_from_dead_workers() -> None:
    for job in await app.job_manager.get_stalled_jobs():
        try:
            await app.job_manager.retry_job(job)
        except UniqueViolation:  # Its twin is already queued, and waits only for its lock.
            await app.job_manager.finish_job(job, Status.FAILED, delete_job=True)


def _due_jobs() -> list[tuple[str, str]]:
    try:
        return [(str(tenant), name) for tenant, name in jobs.due_jobs()]
    finally:
        connections.close_all()
