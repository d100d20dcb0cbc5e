"""Settling a withdrawal on the evidence of a bank statement's line."""

from typing import Any

from django.db.models import Case, F, QuerySet, When

from ledger.errors import InvalidRequest
from ledger.models import Account, StatementLine
from ledger.models.fields import MoneyField
from ledger.reconciliation.matches import match_posted, reconciling
from wallets.engine.plan import Intent
from wallets.models import Transaction, TransactionStatus, TransactionType
from wallets.operations.completion import settle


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


def settle_from_line(*, line: StatementLine, withdrawal: Transaction, intent: Intent) -> None:
    paid = TransactionType.WITHDRAWAL, line.account.asset_id, -line.amount
    if (withdrawal.type, withdrawal.asset_id, withdrawal.received) != paid:
        raise InvalidRequest.at("withdrawal", "must be a withdrawal of the line's amount.")
    with reconciling(line.account):
        settled = settle(
            transaction=withdrawal,
            intent=intent,
            external_reference=line.bank_id or line.reference,
            counter_account=line.account.code,
        )
        match_posted(line, settled.movement_ids, "A withdrawal settled from it.", intent.actor)
