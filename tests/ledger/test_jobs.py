from datetime import UTC, datetime, timedelta

import pytest

from ledger import clock, jobs
from ledger.models import JobRun
from tests.books import Books

NOON = datetime(2025, 3, 3, 12, 10, 30, tzinfo=UTC)


@pytest.fixture
def only_job(monkeypatch):
    def install(every, work):
        monkeypatch.setattr(jobs, "all_jobs", lambda: {"x": jobs.Job("x", "X", every, work)})

    return install


def run_at(instant, tenant):
    with clock.stopped_at(instant):
        jobs.run_if_due(tenant, "x")
    return JobRun.objects.get(tenant=tenant, name="x")


@pytest.mark.parametrize(
    ("every", "expected"),
    [("minute", "03 17:41"), ("hour", "03 18:00"), ("night", "04 02:00")],
)
def test_the_next_run_follows_the_tenants_clock(every, expected, only_job):
    tenant = Books.open("Asia/Kolkata").tenant
    only_job(every, lambda tenant: "Done.")

    assert f"{run_at(NOON, tenant).next_at.astimezone(tenant.zone):%d %H:%M}" == expected


def test_a_week_of_downtime_is_caught_up_with_one_run(tenant, only_job):
    runs = []
    only_job("hour", lambda tenant: runs.append(clock.now()) or "Done.")
    later = NOON + timedelta(days=7)

    for instant in (NOON, NOON + timedelta(minutes=1), later, later + timedelta(minutes=1)):
        run_at(instant, tenant)

    assert runs == [NOON, later]


def test_a_failure_is_retried_soon_and_stays_on_record(tenant, only_job):
    def work(tenant):
        if clock.now() == NOON:
            raise jobs.JobFailed("No rate.")
        return "Done."

    only_job("night", work)
    failed = run_at(NOON, tenant)
    mended = run_at(NOON + jobs.RETRY_AFTER, tenant)

    assert (failed.failing, failed.error) == (True, "No rate.")
    assert (mended.failing, mended.outcome, mended.error_at) == (False, "Done.", NOON)
