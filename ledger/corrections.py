"""Correcting an asset's decimals, an account's type and parent, and a tenant's time zone.

PostgreSQL decides whether anything depends on them yet (`guards.until_used`). It does so under the
chart's lock, which postings share, and `Batch` notices what a process remembered from before.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from django.db import IntegrityError
from psycopg.errors import RestrictViolation

from ledger.errors import ChartChanged, InUse, first_line
from ledger.models import Asset, Tenant
from ledger.posting.locks import lock_chart, locking


@contextmanager
def correcting(field: str, otherwise: str) -> Iterator[None]:
    """A transaction in which a guard's objection becomes a refusal, with a way out."""
    try:
        with locking():
            yield
    except IntegrityError as error:
        if not isinstance(error.__cause__, RestrictViolation):
            raise
        reason = first_line(error)
        remedy = "" if reason.endswith(" first") else f" {otherwise}"
        raise InUse(f"{reason}.{remedy}", field=field) from None


def hold_as_read(tenant: Tenant, scales: Mapping[str, int]) -> None:
    """Keep, until the commit, the decimals and the time zone that typed text was read with."""
    if not scales:
        return
    lock_chart(tenant.id)
    assets = Asset.objects.filter(tenant=tenant, code__in=scales)
    for code, scale, timezone in assets.values_list("code", "scale", "tenant__timezone"):
        if (scale, timezone) != (scales[code], tenant.timezone):
            raise ChartChanged(f"The asset {code} or the time zone")
