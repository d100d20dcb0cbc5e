"""A key whose text or request was changed lets a retry run again, or refuses it."""

from ledger.models import checksums
from ledger.verification.comparison import Comparison

CHECKS = (
    Comparison(
        subject="idempotency key {key}",
        rows="SELECT * FROM ledger_idempotencykey WHERE tenant_id = %(tenant)s",
        faults={"its text, request or result was changed": f"checksum <> {checksums.of_key()}"},
    ),
)
