from datetime import timedelta

from ledger import clock
from ledger.jobs import all_jobs
from ledger.models import JobRun, Verification, VerificationCause
from ledger.verification.results import verify_and_keep
from tests.staff import staff_client, text_of


def home(tenant, role="preparer"):
    return text_of(staff_client(tenant, role).get("/admin/"))


def test_empty_books_lead_a_preparer_to_the_first_steps(tenant):
    assert "1. Add an asset Done" in home(tenant)
    assert "Nothing has been posted yet." in home(tenant, "viewer")


def test_it_says_when_the_books_were_verified_and_what_was_found(tenant):
    assert "Not verified yet" in home(tenant)
    verify_and_keep(tenant, VerificationCause.values[0])
    assert "Books verified" in home(tenant)
    with clock.stopped_at(later := clock.now() + timedelta(days=3)):
        assert "not been verified lately" in home(tenant)
    Verification.objects.create(
        tenant=tenant,
        cause=VerificationCause.values[0],
        started_at=later,
        finished_at=later,
        difference_count=2,
        differences=[],
    )
    assert "Verify found 2 differences" in home(tenant)


def test_a_failing_job_shows_its_error_and_so_does_a_missing_worker(tenant):
    now, name = clock.now(), next(iter(all_jobs()))
    JobRun.objects.create(
        tenant=tenant, name=name, started_at=now, next_at=now, failing=True, error="No rate is set."
    )
    with clock.stopped_at(now + timedelta(hours=1)):
        page = home(tenant)
    assert f"A job is failing: {all_jobs()[name].title} No rate is set." in page
    assert "No worker is running" in page
