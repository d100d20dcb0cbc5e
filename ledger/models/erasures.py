"""The record of each erasure of personal text, and of the rows that it changed."""

import pgtrigger
from django.db import models

from ledger import clock
from ledger.models import checksums, guards
from ledger.models.audit import watch
from ledger.models.fields import Identified, Link
from ledger.models.tenants import Tenant


def rows_digest(erasure_id: str) -> str:
    """SQL for `Erasure.rows_digest`. Stored digests depend on every byte of it."""
    return f"""(
        SELECT encode(sha256(COALESCE(string_agg(sha256(convert_to(
            jsonb_build_array(tenant_id, kind, row_id, checksum)::text, 'UTF8'
        )), '' ORDER BY kind, row_id), '')), 'hex')
        FROM ledger_erasedrow WHERE erasure_id = {erasure_id}
    )"""


# Of what stays of the text of the movement `r`, which its text digest no longer vouches for.
TEXT_LEFT = checksums.checksum(
    "convert_to(jsonb_build_array(r.actor, r.reference, r.metadata)::text, 'UTF8')"
)


class Erasure(Identified):
    id_prefix = "ers"
    replayed = False  # nothing was left to erase, and this is the last erasure

    tenant = Link(Tenant)
    subject_id = models.UUIDField(help_text="Whose text it was, such as an owner's id.")
    subject = models.TextField(help_text="Their code.")
    reason = models.TextField()
    row_count = models.IntegerField("rows erased")
    rows_digest = models.TextField(help_text="The audit log is its witness.")
    attachment_count = models.IntegerField("attachments left")
    actor = models.TextField("erased by")
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        indexes = [models.Index(fields=["tenant", "subject_id"], name="erasure_by_subject")]
        triggers = [guards.append_only()]


class ErasedRow(models.Model):
    """These are written first. Their foreign key lets nothing commit without its logged erasure."""

    pk = models.CompositePrimaryKey("kind", "row_id", "erasure")
    tenant = Link(Tenant)
    erasure = models.ForeignKey(Erasure, models.PROTECT, related_name="rows")
    kind = models.TextField(db_collation="C", help_text="The row's table.")
    row_id = models.TextField(db_collation="C")
    checksum = models.BigIntegerField(null=True, help_text="Of a movement: `TEXT_LEFT`.")

    class Meta:
        triggers = [
            guards.append_only(),
            pgtrigger.Trigger(
                name="before_its_erasure",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                func=f"""
                    IF EXISTS (SELECT FROM ledger_erasure WHERE id = NEW.erasure_id) THEN
                        {guards.refuse("No row joins an erasure later")}
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.row_id}"


watch(Erasure, label="r.subject")
