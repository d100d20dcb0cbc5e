"""Settling a withdrawal on the evidence of a bank statement's line.

The bank's account moves against `system:unallocated` on the line's day, and the wallet now.
"""

import json
from typing import Any

from django.db.models import Case, F, Q, QuerySet, When

from ledger.errors import InvalidRequest, NotReversible
from ledger.models import MAIN_BOOK, Account, Movement, StatementLine
from ledger.models.fields import MoneyField
from ledger.posting.reversal import Guard
from ledger.reconciliation.matches import reconciling
from ledger.reconciliation.missing import open_day, post_from_line
from wallets.accounts import UNALLOCATED, system_code, unallocated_account
from wallets.engine.plan import Intent
from wallets.models import Transaction, TransactionStatus, TransactionType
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
            post_from_line(line, other=between, day=open_day(line), **how)


def _check_no_wallet_moved(movement: Movement) -> None:
    """Undoing the wallet's half goes straight to the bank, so this half stands even then."""
    if not isinstance(line := json.loads(movement.metadata or "{}").get("statement_line"), str):
        return
    between = movement.entries.filter(account__code__startswith=system_code(UNALLOCATED, ""))
    if not (entry := between.first()):
        return
    link = {"statement_line": line}
    moved = Transaction.objects.filter(
        Q(metadata__contains=link) | Q(completion__contains={"metadata": link}),
        tenant=movement.tenant_id,
        counter_account=entry.account_id,
        status=TransactionStatus.SUCCEEDED,
    ).first()
    if moved:
        verb = "Reverse" if moved.type == TransactionType.WITHDRAWAL else "Refund"
        raise NotReversible(
            f"This movement's line moved a wallet. {verb} the {moved.type} {moved.public_id} "
            "instead, which corrects the bank account too.",
            transaction=moved.public_id,
        )


REVERSAL_GUARDS: list[Guard] = [_check_no_wallet_moved]
