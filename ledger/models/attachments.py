"""Files that belong to a movement."""

import pgtrigger
from django.db import models

from ledger import clock
from ledger.models import guards
from ledger.models.audit import watch
from ledger.models.fields import Identified, Link
from ledger.models.journal import Movement
from ledger.models.tenants import Tenant
from ledger.models.uploads import Upload


class Attachment(Identified):
    id_prefix = "att"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+")
    movement = Link(Movement, related_name="attachments")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    name = models.TextField()
    sha256 = models.TextField("SHA-256")
    attached_by = models.TextField()
    attached_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["movement", "upload"], name="attachment_once")
        ]
        triggers = [
            guards.append_only(),
            pgtrigger.Trigger(
                name="is_its_file",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                func=f"""
                    IF NOT EXISTS (
                        SELECT FROM ledger_upload u JOIN ledger_movement m USING (tenant_id)
                        WHERE (tenant_id, u.id, m.id)
                                = (NEW.tenant_id, NEW.upload_id, NEW.movement_id)
                            AND encode(sha256(content), 'hex') = NEW.sha256
                    ) THEN
                        {guards.refuse("An attachment must match its file, movement and tenant")}
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]

    def __str__(self) -> str:
        return self.name


watch(Attachment, label="r.name")
