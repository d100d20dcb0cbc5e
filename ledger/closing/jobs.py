"""The worker seals large books, and closes that died or were held up before their seal."""

from ledger.closing.close import held_up_by, seal_periods, unsealed
from ledger.jobs import Job, JobFailed
from ledger.models import Tenant


def seals(tenant: Tenant) -> str:
    # Verifying again each minute would only find, and mail, the same differences.
    if last := held_up_by(tenant):
        newest = unsealed(tenant).latest("closed_at")
        raise JobFailed(f"{newest} is not sealed, because verify found {last.finding}.")
    sealed = seal_periods(tenant)
    return f"Sealed {', '.join(map(str, sealed))}." if sealed else "None was waiting."


JOBS = [Job("seals", "Seal closed periods", every="minute", work=seals)]
