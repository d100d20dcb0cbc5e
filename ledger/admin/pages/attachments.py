"""Attaching files in a form, and downloading them."""

from io import BytesIO
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.template.defaultfilters import filesizeformat
from django.views.decorators.http import require_safe

from ledger import attachments, ids
from ledger.admin import tenancy
from ledger.admin.site import staff_site
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.audit.recording import actor_of
from ledger.errors import Refusal
from ledger.links import page_url
from ledger.models import ApprovalRequest, Attachment, Movement, Role, Upload

KEPT = "file-"  # followed by an upload's id, the name of the box that keeps it in the form


class FilesForm(TenantForm):
    """Gives `files`. Each is stored as it arrives, so that the form's data stays text."""

    accepts = ",".join(attachments.KINDS)
    limits = attachments.LIMITS

    @classmethod
    def receive(cls, request: HttpRequest, data: dict[str, str]) -> list[str]:
        tenant, actor = tenancy.current_tenant(request), actor_of(tenancy.current_user(request))
        sent, problems = request.FILES.getlist("attach"), []
        if request.POST.get("_tenant") != str(tenant.id):
            return []  # The form is refused, and another tenant's files are not stored here.
        if len(sent) > attachments.MAX_FILES:
            return [f"That is too many files. {cls.limits}"]
        data.pop("attach", None)  # what a browser sends for no file
        for file in sent:
            try:
                data[KEPT + attachments.keep(tenant, file, actor=actor).public_id] = "on"
            except Refusal as refusal:
                problems.append(refusal.detail)
        return problems

    def clean(self) -> None:
        super().clean()
        refs = [name.removeprefix(KEPT) for name in self.data if name.startswith(KEPT)]
        keys = [key for ref in refs if (key := ids.parse_id(Upload.id_prefix, ref))]
        found: QuerySet[Upload] = Upload.objects.filter(tenant=self.tenant, id__in=keys)
        self.values["files"] = list(found.defer("content").order_by("id"))
        if len(self.values["files"]) < len(refs):
            raise forms.ValidationError("A file of this form was not found. Attach it again.")
        if len(refs) > attachments.MAX_FILES:
            raise forms.ValidationError(f"That is too many files. {self.limits}")

    def kept(self) -> list[Upload]:
        return self.values.get("files", []) if self.is_bound else []


def file_facts(values: Values) -> list[tuple[str, str]]:
    return [("Attachment", f"{f.name} ({filesizeformat(f.size)})") for f in values["files"]]


class MoreFilesForm(FilesForm):
    def clean(self) -> None:
        super().clean()
        if not self.values["files"]:
            raise forms.ValidationError("Choose a file.")


class AttachFiles(Action[Movement]):
    name = "attach-files"
    title = "Attach"
    explanation = "An attachment is kept for good: it can be neither changed nor removed."
    model = Movement
    has_subject = one_person = True
    form_class = MoreFilesForm

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return file_facts(form.values)

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        attachments.attach(self.subject, values["files"], actor=actor)
        return Done("Attached.", page_url(self.subject))


@staff_site.route("attachment", "attachments/<str:ref>/")
@require_safe
def download(request: HttpRequest, ref: str) -> Any:
    """Never shown in the page's own origin, whatever the file holds."""
    tenancy.require_role(request, Role.VIEWER)
    tenant = tenancy.current_tenant(request)
    upload = Upload.find(tenant, ref)
    if not (
        upload.uploaded_by == actor_of(tenancy.current_user(request))
        or Attachment.objects.filter(upload=upload).exists()
        or ApprovalRequest.objects.filter(tenant=tenant, concerns__contains=[ref]).exists()
    ):
        raise Upload.not_found(ref)
    return FileResponse(
        BytesIO(upload.content),
        as_attachment=True,
        filename=upload.name,
        content_type="application/octet-stream",
        headers={"X-Content-Type-Options": "nosniff"},
    )
