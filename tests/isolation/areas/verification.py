from ledger import clock
from ledger.models import JobRun, VerificationCause
from ledger.verification.jobs import NIGHTLY
from ledger.verification.results import verify_and_keep

ROLES = {"verify_now": "preparer"}


def add_rows(firm):
    verify_and_keep(firm.tenant, VerificationCause.WORKER)
    failure = {"failing": True, "error": firm.named("error")}
    failure |= dict.fromkeys(["started_at", "error_at", "next_at"], clock.now())
    JobRun.objects.create(tenant=firm.tenant, name=NIGHTLY, **failure)
