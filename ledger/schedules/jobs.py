"""The worker posts schedules' occurrences as they fall due."""

from ledger.jobs import Job
from ledger.models import Tenant
from ledger.schedules.occurrences import post_due


def schedules(tenant: Tenant) -> str:
    done = post_due(tenant)
    counts = ", ".join(f"{count:,} {status}" for status, count in sorted(done.items()))
    return f"{counts}." if done else "None was due."


JOBS = [Job("schedules", "Post scheduled movements", every="minute", work=schedules)]
