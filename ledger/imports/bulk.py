"""Posting any number of movements in one database transaction, a batch at a time."""

from collections import deque
from collections.abc import Sequence
from uuid import UUID

from ledger import ids
from ledger.errors import IdempotencyConflict, Refusal
from ledger.files.problems import FileRefused
from ledger.imports.admission import to_posting
from ledger.imports.journal import FileMovement
from ledger.imports.work import Progress
from ledger.models import Tenant
from ledger.posting import claims, collector, locks
from ledger.posting.batch import Batch
from ledger.posting.state import Posting

BATCH = 2000
FINGERPRINT = claims.fingerprint("import")


def post_all(
    tenant: Tenant, movements: Sequence[FileMovement], *, actor: str, progress: Progress
) -> list[UUID]:
    """Every key, book and balance is locked before the first batch, in the one lock order.

    Batches that each took their own locks could deadlock with live postings. Those wait from
    then until the commit, so whatever needs no balance is done before.
    """
    wanted = [claims.Claim(movement.key, FINGERPRINT, ids.new_id()) for movement in movements]
    accounts = {line.account for movement in movements for line in movement.lines}
    with collector.paused(), locks.locking():
        postings = deque(to_posting(movement, actor) for movement in movements)
        if any(claims.claim(tenant.id, wanted)):
            raise IdempotencyConflict("Part of this file was posted under another spelling.")
        locks.lock_chart(tenant.id, {account.book_id for account in accounts})
        locks.lock_balances({account.id for account in accounts})
        for start in range(0, len(movements), BATCH):
            progress("Posting", 30 + 70 * start // len(movements))
            part = slice(start, start + BATCH)
            some = [postings.popleft() for _ in movements[part]]
            _post_batch(tenant, movements[part], some, wanted[part])
    return [claim.result_id for claim in wanted]


def _post_batch(
    tenant: Tenant,
    movements: Sequence[FileMovement],
    postings: Sequence[Posting],
    claimed: Sequence[claims.Claim],
) -> None:
    batch = Batch(tenant, {leg.account for posting in postings for leg in posting.legs})
    batch.date(postings)
    for movement, posting, claim in zip(movements, postings, claimed, strict=True):
        posting.id = claim.result_id
        try:
            batch.apply([posting])
        except Refusal as refusal:
            raise FileRefused.because(refusal.detail, movement.row) from refusal
    batch.write()
