"""The worker verifies each tenant every night, and in full when asked."""

from django.db import transaction

from ledger import clock
from ledger.audit.recording import record
from ledger.jobs import Job, JobFailed
from ledger.links import list_url
from ledger.models import AuditEvent, JobRun, Tenant, Verb, Verification, VerificationCause
from ledger.verification.alerts import send_alerts
from ledger.verification.results import latest, verify_and_keep
from ledger.verification.turns import for_a_night, in_full

NIGHTLY = "verify"
_KIND = Verification._meta.label_lower


def nightly(tenant: Tenant) -> str:
    plan = in_full(tenant) if _is_asked_for(tenant) else for_a_night(tenant, latest(tenant))
    result = verify_and_keep(tenant, VerificationCause.WORKER, plan=plan)
    send_alerts(tenant)
    return (
        f"Found {result.finding}{' in what is new and what had its turn' if result.since else ''}."
    )


def alerts(tenant: Tenant) -> str:
    """For what a close or the command found, and for mail that failed before."""
    results = send_alerts(tenant)
    for result in results:
        if result.mailed_at is None:
            raise JobFailed(result.mail_outcome)
    return results[-1].mail_outcome if results else "There was nothing to tell."


@transaction.atomic
def verify_soon(tenant: Tenant, actor: str) -> None:
    """Bring the nightly run forward, and make it a full one. One that never ran is due already."""
    now = clock.now()
    JobRun.objects.filter(tenant=tenant, name=NIGHTLY, next_at__gt=now).update(next_at=now)
    address = list_url(Verification)
    record(tenant.id, actor, Verb.ACTED, kind=_KIND, subject="Verify now", address=address)


def _is_asked_for(tenant: Tenant) -> bool:
    asked = AuditEvent.objects.filter(tenant=tenant, kind=_KIND, verb=Verb.ACTED)
    if (last := asked.order_by("at").last()) is None:
        return False
    full = Verification.objects.filter(tenant=tenant, since=None)
    return not full.filter(started_at__gte=last.at).exists()


JOBS = [
    Job(NIGHTLY, "Verify the books", every="night", work=nightly),
    Job("alerts", "Email differences to the administrators", every="minute", work=alerts),
]
