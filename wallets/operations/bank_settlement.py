"""Settling a withdrawal on the evidence of a bank statement's line.

The bank's account moves against `system:unallocated` on the line's day, and the wallet now.
"""

import json
from typing import Any

from django.db.models import Case, F, Q, QuerySet, When

from ledger.errors import InvalidRequest, NotReversible
from ledger.models import MAIN_BOOK, Account, Entry, Movement, StatementLine
from ledger.models.fields import MoneyField
from ledger.posting.reversal import Guard, amounts_left
from ledger.reconciliation.matches import reconciling
from ledger.reconciliation.missing import open_day, post_from_line
from ledger.reconciliation.ruling import LINES_AT_ONCE
from ledger.validation import UNALLOCATED_PREFIX
from wallets.accounts import unallocated_account
from wallets.engine.plan import Intent
from wallets.models import Receipt, Transaction, TransactionStatus, TransactionType
from wallets.operations.completion import settle


def check_bank(bank: Account, field: str) -> None:
    if bank.book.code != MAIN_BOOK:
        raise InvalidRequest.at(field, f"wallets are in the book {MAIN_BOOK}, and {bank} is not.")


def intent_from(line: StatementLine, actor: str, key: str) -> Intent:
    """Its metadata leads from the wallet to the line, and `accounts.far_side` to the bank."""
    return Intent(
        tenant=line.tenant,
        actor=actor,
        key=key,
        description=line.description,
        reference=line.reference,
        metadata={"statement_line": line.public_id, "bank_account": line.account.code},
        from_line=True,
    )


def pending_withdrawals(bank: Account) -> QuerySet[Any]:
    """Each with `leaving`, which is what the bank pays out."""
    return Transaction.objects.filter(
        tenant=bank.tenant_id,
        type=TransactionType.WITHDRAWAL,
        status=TransactionStatus.PENDING,
        asset=bank.asset_id,
    ).annotate(
        leaving=Case(
            When(fee_on_top=True, then="amount"),
            default=F("amount") - F("fee"),
            output_field=MoneyField(),
        )
    )


def settle_from_line(*, line: StatementLine, withdrawal: Transaction, actor: str, key: str) -> None:
    bank = line.account
    paid = TransactionType.WITHDRAWAL, bank.asset_id, -line.amount
    if (withdrawal.type, withdrawal.asset_id, withdrawal.received) != paid:
        raise InvalidRequest.at("withdrawal", "must be a withdrawal of the line's amount.")
    check_bank(bank, "withdrawal")
    with reconciling(bank):
        between = unallocated_account(bank.asset)
        settled = settle(
            transaction=withdrawal,
            intent=intent_from(line, actor, key),
            external_reference=line.bank_id or line.reference,
            counter_account=between.code,
        )
        if not settled.replayed:
            how = {"description": line.description, "actor": actor, "key": f"{key}:bank"}
            post_from_line(line, other=between, day=open_day(line), for_wallet=True, **how)


def _check_money_waits(movement: Movement) -> None:
    """Undoing a wallet's half goes straight to the bank, so the bank's half stands even then."""
    entries = list(movement.entries.select_related("account")[:2])
    between = [each for each in entries if each.account.code.startswith(UNALLOCATED_PREFIX)]
    if not between:
        return
    (at_bank,) = set(entries) - set(between)
    with reconciling(at_bank.account):  # held on until the reversal commits
        receipt = Receipt.objects.filter(Q(entry=at_bank) | Q(movement=movement)).first()
    if receipt is None:
        raise _moved_a_wallet(_moved_with(movement, between[0]))
    if receipt.transaction:
        raise _moved_a_wallet(receipt.transaction)
    sent = receipt.movement
    if sent and sent != movement and any(amounts_left(list(sent.entries.all())).values()):
        raise NotReversible(
            f"This money was sent back. If that is wrong, reverse {sent.public_id} first."
        )


def _moved_a_wallet(moved: Transaction | None) -> NotReversible:
    if moved is None:
        return NotReversible("This movement's line moved a wallet. Undo that transaction instead.")
    verb = "Reverse" if moved.type == TransactionType.WITHDRAWAL else "Refund"
    return NotReversible(
        f"This movement's line moved a wallet. {verb} the {moved.type} {moved.public_id} "
        "instead, which corrects the bank account too.",
        transaction=moved.public_id,
    )


def _moved_with(movement: Movement, between: Entry) -> Transaction | None:
    """The wallet's half. It was posted under the same locks, so its entry is close by."""
    link = {"statement_line": json.loads(movement.metadata or "{}").get("statement_line")}
    near = between.sequence - 2 * LINES_AT_ONCE, between.sequence + 2 * LINES_AT_ONCE
    entries = Entry.objects.filter(
        account=between.account, sequence__range=near, amount=between.amount
    )
    origins = entries.exclude(direction=between.direction).values_list("movement__origin_id")
    return Transaction.objects.filter(
        Q(metadata__contains=link) | Q(completion__contains={"metadata": link}),
        id__any=[key for (key,) in origins if key],
    ).first()


REVERSAL_GUARDS: list[Guard] = [_check_money_waits]
