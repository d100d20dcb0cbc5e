"""Evidence for a journal: files that are kept as they were sent."""

from collections.abc import Iterable
from hashlib import sha256
from pathlib import PurePath

from django.core.files import File

from ledger import validation
from ledger.errors import InvalidRequest
from ledger.files.limits import MEGABYTE
from ledger.models import Attachment, Movement, Tenant, Upload

MAX_BYTES = 10 * MEGABYTE
MAX_FILES = 10
_ZIP = (b"PK\x03\x04",)
_JPEG = (b"\xff\xd8\xff",)
_TIFF = (b"II*\0", b"MM\0*")
# For each ending, the ways in which such a file can begin.
KINDS = {
    ".pdf": (b"%PDF-",),
    ".png": (b"\x89PNG",),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".gif": (b"GIF8",),
    ".webp": (b"RIFF",),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".xlsx": _ZIP,
    ".ods": _ZIP,
    ".xls": (b"\xd0\xcf\x11\xe0",),
    ".csv": (b"",),
}
LIMITS = f"PDF, images and spreadsheets: up to {MAX_FILES}, of {MAX_BYTES // MEGABYTE} MB each."


def keep(tenant: Tenant, file: "File[bytes]", *, actor: str) -> Upload:
    """Store a file that is to be attached. The same one sent twice is stored once."""
    name = "".join(filter(str.isprintable, file.name or ""))[-validation.MAX_NAME :]
    ending = PurePath(name).suffix.lower()
    if ending not in KINDS:
        raise InvalidRequest(f"{name} cannot be attached. Send one of {', '.join(KINDS)}.")
    if not 0 < file.size <= MAX_BYTES:
        raise InvalidRequest(f"{name} is {'too large' if file.size else 'empty'}. {LIMITS}")
    content = file.read()
    # Readers accept a PDF whose header comes after a little other text.
    if not (content.startswith(KINDS[ending]) or (ending == ".pdf" and b"%PDF-" in content[:1024])):
        raise InvalidRequest(f"{name} is not the {ending[1:].upper()} file that its name says.")
    same = {"tenant": tenant, "name": name, "size": len(content), "uploaded_by": actor}
    known = Upload.objects.filter(**same, content=content).defer("content").first()
    return known or Upload.objects.create(**same, content=content)


def attach(movement: Movement, uploads: Iterable[Upload], *, actor: str) -> None:
    """A file that the movement has already is left as it is."""
    Attachment.objects.bulk_create(
        [
            Attachment(
                tenant_id=movement.tenant_id,
                movement=movement,
                upload=upload,
                name=upload.name,
                sha256=sha256(upload.content).hexdigest(),
                attached_by=actor,
            )
            for upload in uploads
        ],
        ignore_conflicts=True,
    )
