"""Files that staff have sent, the work done on them, and how their columns were mapped."""

from django.db import models

from ledger import clock
from ledger.models import blanks, erasable, guards
from ledger.models.fields import Identified
from ledger.models.tenants import Tenant


class Upload(Identified):
    """Kept in the database, so that every machine reads the very bytes that were previewed."""

    id_prefix = "upl"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    name = models.TextField()
    size = models.IntegerField()
    content = models.BinaryField()
    uploaded_by = models.TextField()
    uploaded_at = models.DateTimeField(default=clock.now)

    class Meta:
        triggers = erasable.append_only("ledger_upload", blanks.UPLOAD)

    def __str__(self) -> str:
        return self.name


class RunStatus(models.TextChoices):
    PENDING = "pending"
    DONE = "done"
    REFUSED = "refused"


class FileRun(Identified):
    """One piece of work on an upload, such as checking it or importing it."""

    id_prefix = "run"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+", db_index=False)
    file_name = models.TextField(help_text="The upload's, so that a list reads no content.")
    work = models.CharField(max_length=50)
    arguments = models.JSONField()
    key = models.TextField(null=True, help_text="So that sending a form twice starts one run.")
    actor = models.TextField()
    started_at = models.DateTimeField(default=clock.now)
    status = models.CharField(max_length=10, choices=RunStatus, default=RunStatus.PENDING)
    stage = models.TextField(default="", help_text="Empty until the worker takes it.")
    percent = models.SmallIntegerField(default=0)
    result = models.JSONField(null=True)

    class Meta:
        verbose_name = "import"
        constraints = [models.UniqueConstraint(fields=["tenant", "key"], name="file_run_once")]
        indexes = [models.Index(fields=["tenant", "work", "id"], name="file_run_by_work")]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "upload_id", "work", "arguments", "key", "actor"),
            *erasable.declare("ledger_filerun", blanks.FILE_RUN, guards.ends_once("run")),
        ]

    def __str__(self) -> str:
        return self.file_name


class ColumnMapping(models.Model):
    """What staff said the columns of a header mean."""

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    layout = models.CharField(max_length=50)
    signature = models.CharField(max_length=64)
    columns = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["tenant", "layout", "signature"], name="mapping_once")
        ]

    def __str__(self) -> str:
        return f"{self.layout} {self.signature[:8]}"
