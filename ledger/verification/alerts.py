"""Telling a tenant's administrators by email that verify found differences."""

from datetime import timedelta

from django.db import transaction
from django.utils import dateformat

from ledger import clock
from ledger.access.mail import mail_staff
from ledger.models import Tenant, Verification
from ledger.verification import Difference

# Mail that is set up or mended later need not deliver weeks of old findings.
KEEP_TRYING = timedelta(days=2)
MAX_LISTED = 20


def send_alerts(tenant: Tenant) -> list[Verification]:
    """Mail each recent result with differences to whoever still lacks it. Gives those it tried."""
    with transaction.atomic():
        unsent = Verification.objects.select_for_update(skip_locked=True).filter(
            tenant=tenant,
            started_at__gt=clock.now() - KEEP_TRYING,
            difference_count__gt=0,
            mailed_at=None,
        )
        results = list(unsent.order_by("started_at"))
        for result in results:
            subject = f"Counterfoil found {result.finding} in the books of {tenant.slug}"
            mailing = mail_staff(tenant, subject, _body(tenant, result), already=result.mailed_to)
            result.mailed_to, result.mail_outcome = mailing.accepted, str(mailing)
            result.mailed_at = None if mailing.problems else clock.now()
            result.save(update_fields=["mailed_at", "mailed_to", "mail_outcome"])
    return results


def _body(tenant: Tenant, result: Verification) -> str:
    when = dateformat.format(result.started_at.astimezone(tenant.zone), "j M Y, H:i T")
    lines = [f"- {Difference(**each)}" for each in result.differences[:MAX_LISTED]]
    if more := result.difference_count - len(lines):
        lines.append(f"- and {more:,} more")
    return "\n".join(
        [
            f"On {when}, the books of {tenant} were recomputed from their entries.",
            f"This found {result.finding}. Amounts are in minor units.",
            "",
            *lines,
            "",
            "No period is sealed until the books verify. The result is under Verification in the",
            f"admin, and `counterfoil verify --tenant {tenant.slug}` lists every difference.",
        ]
    )
