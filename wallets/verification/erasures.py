"""The wallets' side of erasures."""

from ledger.verification import Part, dated, whole
from ledger.verification.erasures import stays_erased
from ledger.verification.events import announced
from wallets.models import Transaction

CHECKS = (
    *dated(stays_erased(Transaction)),
    *whole(Part.EVENTS, announced("owner", "ers", "ledger_erasure", "'erased'")),
)
