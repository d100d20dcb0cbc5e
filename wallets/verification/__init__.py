"""What `verify` checks of wallets: that they agree with the ledger, and with themselves."""

from ledger import verification
from wallets.models import Owner, Program, Rate, Transaction, Wallet
from wallets.verification import accounts, events, funds, lines, particulars, totals, transactions


def register() -> None:
    for module in (events, funds, lines, transactions, particulars, totals, accounts):
        for check in module.CHECKS:
            verification.register(check)
    for model in (Owner, Wallet, Program, Rate):
        verification.register(verification.as_logged(model))
    verification.declare_results(Transaction)
    verification.declare_results(Wallet)
