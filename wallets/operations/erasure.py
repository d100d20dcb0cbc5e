"""Erasing an owner's personal text, wherever it was copied."""

from uuid import UUID

from django.db.models import Q

from ledger import validation
from ledger.database import sql
from ledger.erasure import banks, mentions
from ledger.erasure.eraser import Eraser
from ledger.errors import InUse
from ledger.events import outbox
from ledger.models import (
    Account,
    ApprovalRequest,
    Attachment,
    AuditEvent,
    Erasure,
    EventGroup,
    FileRun,
    Schedule,
    Status,
    Upload,
    Verification,
    WebhookAttempt,
)
from ledger.models.approvals import OPEN
from ledger.posting.locks import lock_balances, locking
from wallets.events import OWNER_ERASED
from wallets.models import Owner, Receipt, Transaction, Wallet
from wallets.models.unallocated import WAITING
from wallets.operations.traces import Traces, accounts_of, erasures_of, traces_of

ACTION = "erase-owner"  # of staff


def obstacle(owner: Owner) -> str:
    open_wallets = owner.wallets.exclude(status=Status.CLOSED).order_by("code")
    if owner.status != Status.CLOSED and (wallet := open_wallets.first()):
        return f"The wallet {wallet} is {wallet.status}. Close it, or the owner {owner}, first."
    return ""


def erasable(owner: Owner) -> tuple[Traces, list[UUID]]:
    """The owner's rows and the requests about them, or the refusal."""
    if why := obstacle(owner):
        raise InUse(why)
    traces = traces_of(owner)
    if receipt := Receipt.with_amounts().filter(WAITING, id__any=traces.receipts).first():
        raise InUse(
            f"The unallocated money {receipt.public_id} quotes a payment reference of {owner}. "
            "Send it back or credit it first.",
            receipt=receipt.public_id,
        )
    opened = Q(data__code__in=[owner.code, *traces.wallets.values()]) | Q(data__owner=owner.code)
    # What asked to make an owner or a wallet knew them only by their codes.
    making = ApprovalRequest.objects.filter(opened, tenant=owner.tenant_id)
    requests = {
        *making.filter(action__in=["create-owner", "open-wallet"]),
        *mentions.requests(owner.tenant, traces.signs),
    }
    for each in sorted(requests, key=lambda each: each.id):
        if each.status in OPEN and each.action != ACTION:
            raise InUse(
                f"The request {each.public_id} is about {owner}, and waits for approval. Have it "
                "decided or withdrawn first.",
                request=each.public_id,
            )
    return traces, [each.id for each in requests if each.status not in OPEN]


def erase_owner(owner: Owner, *, reason: str, actor: str) -> Erasure:
    """If nothing is left to erase, this gives the last erasure, as `replayed`."""
    validation.check_text(reason, "reason", validation.MAX_DESCRIPTION, required=True)
    with locking():
        # As a change of status locks them, so that nothing is reopened or posted meanwhile.
        owner = Owner.objects.select_for_update(no_key=True).get(id=owner.id)
        list(owner.wallets.select_for_update(no_key=True).order_by("id"))
        lock_balances(accounts_of(owner))
        traces, requests = erasable(owner)
        eraser = Eraser(owner.tenant)
        _erase_books(eraser, owner, traces)
        _erase_copies(eraser, owner, traces, requests)
        if not eraser.row_count and (last := erasures_of(owner).last()):
            last.replayed = True
            return last
        erasure = eraser.finish(
            subject_id=owner.id,
            subject=owner.code,
            reason=reason,
            actor=actor,
            attachment_count=Attachment.objects.filter(
                tenant=owner.tenant_id, movement__any=traces.signs.keys
            ).count(),
        )
        events = outbox.groups([(OWNER_ERASED, erasure.id, None)])
        params = {"tenant": owner.tenant_id, "now": erasure.created_at, "events": events}
        sql.run(f"WITH {outbox.WRITE} SELECT 1", params)
    return erasure


def _erase_books(eraser: Eraser, owner: Owner, traces: Traces) -> None:
    # The names that accounts are given hold only codes; the log has those that were changed.
    changed = AuditEvent.objects.filter(
        tenant=owner.tenant_id, kind="ledger.account", subject__in=traces.accounts.values()
    )
    eraser.rows(Account, {UUID(key) for key in changed.values_list("subject_id", flat=True)})
    eraser.rows(Owner, [owner.id])
    eraser.rows(Wallet, traces.wallets)
    eraser.rows(Transaction, traces.transactions)
    eraser.movements(traces.movements)
    eraser.rows(Schedule, traces.schedules)
    eraser.lines(traces.lines)


def _erase_copies(eraser: Eraser, owner: Owner, traces: Traces, requests: list[UUID]) -> None:
    """After the books, since erasing a watched row logs what it held."""
    tenant, signs = owner.tenant, traces.signs
    runs, files = banks.files_with(tenant, traces.lines)
    eraser.rows(FileRun, runs)
    eraser.rows(Upload, files)
    groups, attempts = mentions.events(tenant, signs.keys)
    eraser.rows(EventGroup, groups)
    eraser.rows(WebhookAttempt, attempts)
    eraser.rows(Verification, mentions.verifications(tenant, signs))
    eraser.rows(ApprovalRequest, requests)
    of_rows = (
        Q(kind="wallets.owner", subject=owner.code)
        | Q(kind="wallets.wallet", subject__in=traces.wallets.values())
        | Q(kind="ledger.account", subject__in=traces.accounts.values())
        | Q(kind="ledger.schedule", subject_id__in=map(str, traces.schedules))
    )
    logged = AuditEvent.objects.filter(of_rows, tenant=tenant).values_list("id", flat=True)
    eraser.rows(AuditEvent, [*logged, *mentions.staff_events(tenant, signs, requests)])
