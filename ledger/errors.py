"""Every way in which a request can be refused, each with its stable code."""

from typing import Any, ClassVar, Self


class Refusal(Exception):
    """A request that was turned down and changed nothing.

    `data` holds the field or figures concerned, ready for JSON: amounts are strings of minor units.
    """

    code: ClassVar[str]
    status: ClassVar[int] = 422
    replayed = False  # the answer that was kept under this key, given again

    def __init__(self, detail: str, **data: Any) -> None:
        super().__init__(detail)
        self.detail = detail
        self.data = data

    @classmethod
    def at(cls, field: str, problem: str) -> Self:
        return cls(f"{field}: {problem}", field=field)


class InvalidRequest(Refusal):
    code, status = "invalid_request", 400

    def within(self, parent: str) -> "InvalidRequest":
        """The same refusal of a field, named as a part of `parent`."""
        return InvalidRequest(f"{parent}.{self.detail}", field=f"{parent}.{self.data['field']}")


class NotFound(Refusal):
    code, status = "not_found", 404


class IdempotencyConflict(Refusal):
    code, status = "idempotency_conflict", 409


class AlreadyExists(Refusal):
    code, status = "already_exists", 409


class VersionConflict(Refusal):
    code, status = "version_conflict", 409


class TooLarge(Refusal):
    code, status = "too_large", 413


class Busy(Refusal):
    """Nothing was written, and the same request may be sent again."""

    code, status = "busy", 503

    @classmethod
    def queue_full(cls) -> "Busy":
        return cls("Too many requests are waiting. Nothing was written; try again.")


class ChartChanged(Busy):
    """What the work was prepared with has been corrected since."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"{what} was corrected a moment ago. Nothing was written; check it and try again."
        )


class InUse(Refusal):
    code = "in_use"


class Unbalanced(Refusal):
    code = "unbalanced"


class InsufficientFunds(Refusal):
    code = "insufficient_funds"


class UnknownAccount(Refusal):
    code = "unknown_account"


class AccountNotActive(Refusal):
    code = "account_not_active"


class AccountNotEmpty(Refusal):
    code = "account_not_empty"


class ManagedAccount(Refusal):
    code = "managed_account"


class PeriodClosed(Refusal):
    code = "period_closed"


class FutureDate(Refusal):
    code = "future_date"


class NoRate(Refusal):
    code = "no_rate"


class ExceedsOriginal(Refusal):
    code = "exceeds_original"


class NotReversible(Refusal):
    code = "not_reversible"


class NotRefused(Refusal):
    code = "not_refused"


class NotSealed(Refusal):
    """Unlike other refusals, it leaves something done: the period is closed."""

    code, status = "not_sealed", 409


def first_line(error: Exception) -> str:
    """A database error's cause, without the detail and hints that follow it."""
    return str(error).partition("\n")[0]
