"""The refusals that wallets add to the ledger's."""

from ledger import errors
from ledger.errors import Refusal


class SameWallet(Refusal):
    code = "same_wallet"


class WalletNotActive(Refusal):
    code = "wallet_not_active"


class WalletNotEmpty(Refusal):
    code = "wallet_not_empty"


class WalletInDebt(Refusal):
    code = "wallet_in_debt"


class RateMismatch(Refusal):
    code = "rate_mismatch"


class AmountTooSmall(Refusal):
    code = "amount_too_small"


class NotPending(Refusal):
    code = "not_pending"


class QuoteExpired(Refusal):
    code = "quote_expired"


class QuoteUsed(Refusal):
    code = "quote_used"


class DailyCapExceeded(Refusal):
    code = "daily_cap_exceeded"


class LimitExceeded(Refusal):
    code = "limit_exceeded"


# The refusals of a well-formed intent, by code. Each is kept as a failed transaction, and replayed.
KEPT: dict[str, type[Refusal]] = {
    kind.code: kind
    for kind in (
        errors.Unbalanced,
        errors.InsufficientFunds,
        errors.UnknownAccount,
        errors.AccountNotActive,
        errors.AccountNotEmpty,
        errors.ManagedAccount,
        errors.PeriodClosed,
        errors.FutureDate,
        errors.ExceedsOriginal,
        errors.NotReversible,
        errors.NotRefused,
        errors.InUse,
        SameWallet,
        WalletNotActive,
        WalletNotEmpty,
        WalletInDebt,
        errors.NoRate,
        RateMismatch,
        AmountTooSmall,
        NotPending,
        QuoteExpired,
        QuoteUsed,
        DailyCapExceeded,
        LimitExceeded,
    )
}
