"""That each attachment is the file that was attached, as the audit log recorded it."""

from ledger.models import Attachment
from ledger.verification.comparison import Comparison, Figure
from ledger.verification.logged import as_logged

FILES = Comparison(
    subject="attachment {name} of movement {movement_id:mov}",
    rows="""
        SELECT a.name, a.movement_id, a.sha256, u.id AS file,
            encode(sha256(u.content), 'hex') AS digest
        FROM ledger_attachment a
        LEFT JOIN ledger_upload u ON (u.id, u.tenant_id) = (a.upload_id, a.tenant_id)
        WHERE a.tenant_id = %(tenant)s
    """,
    figures=[Figure("SHA-256", "sha256", "COALESCE(digest, sha256)")],
    faults={"its file is gone": "file IS NULL"},
)

CHECKS = (FILES, as_logged(Attachment))
