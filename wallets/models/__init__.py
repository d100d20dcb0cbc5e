from wallets.models import audited, corrections  # noqa: F401 (adds their triggers)
from wallets.models.funds import FundsProgress, FundsRecord, FundsSignature
from wallets.models.holders import BUCKETS, Owner, OwnerType, Purse, Wallet
from wallets.models.limits import USAGE_FIGURES, Limit, LimitKind, LimitPeriod, Usage
from wallets.models.lines import FLOWS, EntryType, Line
from wallets.models.lots import Lot, Reservation, ReservationStatus
from wallets.models.quotes import Quote
from wallets.models.rates import Rate
from wallets.models.rewards import MEMBER_ACCOUNTS, Member, Program
from wallets.models.totals import ActiveTotal, OutcomeTotal
from wallets.models.transactions import Party, Transaction, TransactionStatus, TransactionType
from wallets.models.unallocated import Receipt, ReceiptStatus

__all__ = [
    "BUCKETS",
    "FLOWS",
    "MEMBER_ACCOUNTS",
    "USAGE_FIGURES",
    "ActiveTotal",
    "EntryType",
    "FundsProgress",
    "FundsRecord",
    "FundsSignature",
    "Limit",
    "LimitKind",
    "LimitPeriod",
    "Line",
    "Lot",
    "Member",
    "OutcomeTotal",
    "Owner",
    "OwnerType",
    "Party",
    "Program",
    "Purse",
    "Quote",
    "Rate",
    "Receipt",
    "ReceiptStatus",
    "Reservation",
    "ReservationStatus",
    "Transaction",
    "TransactionStatus",
    "TransactionType",
    "Usage",
    "Wallet",
]
