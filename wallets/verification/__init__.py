"""What `verify` checks of wallets: that they agree with the ledger, and with themselves."""

from ledger.verification import Check, Part, as_logged, whole
from wallets.models import Owner, Program, Rate, Transaction, Wallet
from wallets.verification import (
    accounts,
    daily_records,
    erasures,
    events,
    funds,
    limits,
    lines,
    particulars,
    quotes,
    receipts,
    terms,
    totals,
    transactions,
)

CHECKS: list[Check] = [
    *whole(Part.EVENTS, *events.CHECKS),
    *funds.CHECKS,
    *lines.CHECKS,
    *transactions.CHECKS,
    *particulars.CHECKS,
    *quotes.CHECKS,
    *erasures.CHECKS,
    *whole(Part.WALLETS, *totals.CHECKS, *terms.CHECKS),
    *accounts.CHECKS,
    *whole(Part.WALLETS, *receipts.CHECKS),
    *whole(Part.WALLETS, *limits.CHECKS),
    *whole(Part.WALLETS, *daily_records.CHECKS),
    *(as_logged(model) for model in (Owner, Wallet, Program, Rate)),
]
KEY_RESULTS = [Transaction, Wallet, Rate]
