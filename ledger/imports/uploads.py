"""Keeping a file that was sent."""

from django.core.files import File

from ledger import validation
from ledger.files import limits
from ledger.models import Tenant, Upload


def name_of(file: "File[bytes]") -> str:
    return "".join(filter(str.isprintable, file.name or ""))[-validation.MAX_NAME :] or "file"


def store_upload(tenant: Tenant, file: "File[bytes]", *, actor: str) -> Upload:
    limits.check_size(file.size)
    return Upload.objects.create(
        tenant=tenant, name=name_of(file), size=file.size, content=file.read(), uploaded_by=actor
    )
