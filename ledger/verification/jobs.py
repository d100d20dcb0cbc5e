"""The worker verifies each tenant every night, and sooner when asked."""

from ledger import clock
from ledger.jobs import Job, JobFailed
from ledger.models import JobRun, Tenant, VerificationCause
from ledger.verification.alerts import send_alerts
from ledger.verification.results import verify_and_keep

NIGHTLY = "verify"


def nightly(tenant: Tenant) -> str:
    result = verify_and_keep(tenant, VerificationCause.WORKER)
    send_alerts(tenant)
    return f"Found {result.finding}."


def alerts(tenant: Tenant) -> str:
    """For what a close or the command found, and for mail that failed before."""
    results = send_alerts(tenant)
    for result in results:
        if result.mailed_at is None:
            raise JobFailed(result.mail_outcome)
    return results[-1].mail_outcome if results else "There was nothing to tell."


def verify_soon(tenant: Tenant) -> None:
    """Bring the nightly run forward. One that has never run is due already."""
    now = clock.now()
    JobRun.objects.filter(tenant=tenant, name=NIGHTLY, next_at__gt=now).update(next_at=now)


JOBS = [
    Job(NIGHTLY, "Verify the books", every="night", work=nightly),
    Job("alerts", "Email differences to the administrators", every="minute", work=alerts),
]
