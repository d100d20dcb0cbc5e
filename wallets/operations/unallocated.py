"""Money that no rule could place: keeping it, crediting it to a wallet, or sending it back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any

from ledger import clock, ids
from ledger.audit.recording import acting_as
from ledger.database import sql
from ledger.errors import InvalidRequest
from ledger.events import outbox
from ledger.models import MatchItem, StatementLine, Tenant
from ledger.posting.post import post
from ledger.reading.records import PostedMovement
from ledger.reconciliation.matches import match_certain, reconciling
from ledger.reconciliation.missing import draft_from_line
from wallets.accounts import unallocated_account
from wallets.engine.plan import Intent
from wallets.errors import NotPending
from wallets.models import Receipt, ReceiptStatus, Wallet
from wallets.operations.bank_settlement import intent_from
from wallets.operations.credit import credit


def find_receipt(tenant: Tenant, ref: str) -> Any:
    """With its `amount`."""
    found = Receipt.with_amounts().filter(Receipt.matching(ref), tenant=tenant).first()
    if found is None:
        raise Receipt.not_found(ref)
    return found


def keep_receipts(left: Sequence[tuple[StatementLine, PostedMovement, str]]) -> None:
    """Each is a line, its movement against `system:unallocated`, and why it stays there."""
    receipts = [
        Receipt(
            tenant_id=line.tenant_id,
            line=line,
            entry_id=ids.parse_id("ent", movement.entries[0].id),
            reason=reason,
        )
        for line, movement, reason in left
    ]
    if receipts:
        with acting_as(left[0][1].recorded_by):
            Receipt.objects.bulk_create(receipts)
        _announce(receipts)


def _announce(receipts: Sequence[Receipt]) -> None:
    events = outbox.groups((f"receipt.{each.status}", each.id, None) for each in receipts)
    params = {"tenant": receipts[0].tenant_id, "now": clock.now(), "events": events}
    sql.run(f"WITH {outbox.WRITE} SELECT 1", params)


def obstacle(receipt: Any) -> str:
    """Why this receipt of `with_amounts` can be neither credited nor sent back."""
    if receipt.status != ReceiptStatus.PENDING:
        return f"This money was already {receipt.get_status_display().lower()}."
    if not receipt.amount:
        return "The movement that brought this money in has been reversed."
    if not MatchItem.objects.filter(entry=receipt.entry_id).exists():
        return (
            "No line of a statement stands behind this money now. Match its entry with the "
            "bank's line, or reverse its movement."
        )
    return ""


@contextmanager
def _ending(receipt: Receipt, status: ReceiptStatus, actor: str) -> Iterator[Any]:
    """The receipt as it is now. A repeat of what ended it is let through, for its key to judge."""
    with reconciling(receipt.line.account):
        now = find_receipt(receipt.tenant, receipt.public_id)
        if now.status != status and (why := obstacle(now)):
            raise NotPending(why)
        now.replayed = now.status == status
        yield now
        if not now.replayed:
            now.status, now.ended_by, now.ended_at = status, actor, clock.now()
            now.save(update_fields=["status", "transaction", "movement", "ended_by", "ended_at"])
            _announce([now])


def credit_receipt(*, receipt: Receipt, wallet: Wallet, intent: Intent) -> Any:
    with _ending(receipt, ReceiptStatus.CREDITED, intent.actor) as now:
        asset = now.line.account.asset
        own = intent_from(now.line, intent.actor, intent.key or "")
        words = {name: getattr(intent, name) for name in ("description", "reference")}
        own = replace(own, metadata=intent.metadata | own.metadata)
        own = replace(own, **{name: text for name, text in words.items() if text})
        made = credit(wallet, asset, now.amount, own, unallocated_account(asset).code)
        if now.replayed and made.id != now.transaction_id:
            raise NotPending(obstacle(now))
        now.transaction = made
    return now


def send_back(*, receipt: Receipt, intent: Intent, day: date | None = None) -> Any:
    """Record that the bank paid it back on `day`, or today. Its line is matched when it comes."""
    with _ending(receipt, ReceiptStatus.SENT_BACK, intent.actor) as now:
        line, bank = now.line, now.line.account
        if day and day < (came := now.entry.movement.day):
            raise InvalidRequest.at("day", f"the money came in on {came}, so it cannot be earlier.")
        text = intent.description or f"Sent back: the payment of {line.day}"
        between = unallocated_account(bank.asset)
        draft = draft_from_line(
            line, -now.amount, between, text, line.day, intent.key or "", for_wallet=True
        )
        draft.effective_at, draft.reference = day, intent.reference or line.reference
        draft.metadata = intent.metadata | {"receipt": now.public_id}
        made = ids.parse_id("mov", post(line.tenant, draft, actor=intent.actor).id)
        if now.replayed and made != now.movement_id:
            raise NotPending(obstacle(now))
        now.movement_id = made
        match_certain(bank)
    return now
