"""A wallet's line as its holder would be told of it: who, what and why."""

from typing import Any

from ledger import ids
from wallets.models import EntryType, Line, TransactionType, Wallet
from wallets.models.lines import FLOWS

RELATED = (
    *("transaction__original", "transaction__asset", "transaction__to_asset"),
    *("wallet", "related_wallet__owner", "asset"),
)

# These say the same whichever transaction caused them.
_BY_LINE: dict[str, str] = {
    EntryType.RESERVE: "Put on hold",
    EntryType.RELEASE: "Hold released",
    EntryType.EXPIRE: "Expired",
    EntryType.WITHDRAW: "Withdrawal requested",
    EntryType.SETTLE: "Withdrawal paid out",
    EntryType.RETURN: "Withdrawal failed and returned",
    EntryType.REPAY: "Repayment of what was owed",
    EntryType.WRITE_OFF: "Amount owed written off",
    EntryType.RESTORE: "Earlier deduction restored",
    EntryType.REINSTATE: "Expired money restored",
}
_BY_TRANSACTION: dict[str, str] = {
    TransactionType.CREDIT: "Money added",
    TransactionType.DEBIT: "Money taken out",
    TransactionType.COMMIT: "Payment",
    TransactionType.CASH_OUT: "Rewards cashed out",
}
_SET_ASIDE = {"reserved": "from money on hold", "in_transit": "from money in transit"}


def in_words(line: Line) -> dict[str, Any]:
    """The statement's columns that the line's own row lacks. Select `RELATED` with it."""
    made_by = line.transaction
    fee = -line.fee if made_by.original_id else line.fee
    other = None if made_by.type == TransactionType.EXCHANGE else line.related_wallet
    counterparty = name_of(other) if other else None
    reference = _reference(line)
    why = [made_by.description, made_by.reason, _aside(line), reference and f"Ref. {reference}"]
    return {
        "transaction_type": made_by.type,
        "summary": _summary(line, counterparty),
        "counterparty": counterparty,
        "reason": made_by.reason,
        "details": " · ".join(dict.fromkeys(filter(None, why))),
        "gross": line.amount - fee if FLOWS[line.entry_type][0] else line.amount + fee,
        "fee": fee,
    }


def name_of(wallet: Wallet) -> str:
    return wallet.owner.name or wallet.name or wallet.code


def _summary(line: Line, counterparty: str | None) -> str:
    made_by, leaves = line.transaction, FLOWS[line.entry_type][0] is not None
    if line.entry_type in _BY_LINE:
        return _BY_LINE[line.entry_type]
    what = _BY_TRANSACTION.get(made_by.type) or made_by.get_type_display()
    if made_by.type == TransactionType.REVERSAL and made_by.original:
        what = f"Reversed {made_by.original.get_type_display().lower()}"
    if made_by.type == TransactionType.EXCHANGE:
        return f"Exchange of {made_by.asset} for {made_by.to_asset}"
    if not counterparty and made_by.splits and line.related_wallet_id is None:
        counterparty = "several payees"
    return f"{what} {'to' if leaves else 'from'} {counterparty}" if counterparty else what


def _aside(line: Line) -> str:
    """Why the amount is not what the available balance moved by."""
    source, target = FLOWS[line.entry_type]
    whole = line.asset.describe(line.amount)
    if "available" not in (source, target):
        return f"{whole} {_SET_ASIDE.get(source or '', 'no longer owed')}"
    if short := line.amount - abs(line.balance_after - line.balance_before):
        return f"{whole} in all, of which {line.asset.describe(short)} became owed"
    return ""


def _reference(line: Line) -> str:
    """The caller's own, which for a refund may be that of what it refunds."""
    for each in filter(None, [line.transaction, line.transaction.original]):
        for reference in (each.reference, each.external_reference):
            if reference and not ids.SHAPE.fullmatch(reference):
                return reference
    return ""
