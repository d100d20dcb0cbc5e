"""The rates at which reports are given in one currency. They post nothing."""

import pgtrigger
from django.db import models
from django.db.models import F, Q

from ledger import clock
from ledger.models import guards
from ledger.models.audit import watch
from ledger.models.chart import Asset
from ledger.models.fields import Identified, Link
from ledger.models.tenants import Tenant


class ReportingRate(Identified):
    """Major units of `to_asset` for one of `from_asset`. Of a day's, the newest applies."""

    id_prefix = "rrt"

    tenant = Link(Tenant)
    from_asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    to_asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField()
    rate = models.TextField(help_text="The decimal that was given.")
    after_close = models.BooleanField("set in a closed period", default=False)
    actor = models.TextField("set by")
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(rate__regex=r"^(?=.*[1-9])[0-9]+(\.[0-9]+)?$")
                & ~Q(from_asset=F("to_asset")),
                name="reporting_rate_shape",
            )
        ]
        indexes = [models.Index(fields=["tenant", "day", "id"], name="reporting_rate_by_day")]
        triggers = [
            guards.append_only(),
            pgtrigger.Trigger(
                name="fits_its_books",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                func=f"""
                    IF 2 <> (
                        SELECT count(*) FROM ledger_asset WHERE tenant_id = NEW.tenant_id
                            AND id IN (NEW.from_asset_id, NEW.to_asset_id)
                    ) THEN
                        {guards.refuse("A rate is between two assets of its tenant")}
                    END IF;
                    IF NOT NEW.after_close AND EXISTS (
                        SELECT FROM ledger_book
                        WHERE tenant_id = NEW.tenant_id AND closed_through >= NEW.day
                    ) THEN
                        {guards.refuse("A rate inside a closed period is marked as such")}
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]


_CODE = "(SELECT code FROM ledger_asset WHERE id = r.{}_asset_id)"
watch(
    ReportingRate,
    label=f"{_CODE.format('from')} || ' to ' || {_CODE.format('to')} "
    "|| to_char(r.day, ' \"on\" YYYY-MM-DD')",
)
