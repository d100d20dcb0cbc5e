"""The rules that a movement must meet, as pure functions that raise a refusal or return."""

from collections.abc import Sequence
from datetime import date

from ledger import errors
from ledger.posting.state import AccountFacts, AccountState, Posting, States


def check_shape(posting: Posting) -> None:
    """The rules that need no lock: one book, no managed account, debits equal to credits."""
    first = posting.legs[0].account
    net: dict[str, int] = {}
    for leg in posting.legs:
        account = leg.account
        if account.managed and posting.origin is None:
            raise errors.ManagedAccount(
                f"{account.code} is managed: only its wallet or reward program can move it.",
                account=account.code,
            )
        if account.book != first.book:
            raise errors.Unbalanced(
                f"A movement balances within one book, but {first.code} is in {first.book} and "
                f"{account.code} is in {account.book}.",
                books=[first.book, account.book],
            )
        net[account.asset] = net.get(account.asset, 0) + account.sign * leg.change
    for asset, difference in net.items():
        if difference:
            legs = [leg for leg in posting.legs if leg.account.asset == asset]
            debits = sum(leg.amount for leg in legs if leg.direction == "debit")
            credits, describe = debits - difference, legs[0].account.describe
            raise errors.Unbalanced(
                f"Debits of {describe(debits)} do not equal credits of {describe(credits)}.",
                asset=asset,
                debits=str(debits),
                credits=str(credits),
            )


def check_against(postings: Sequence[Posting], states: States) -> None:
    """The rules that need the locks. The movements count as one for floors and versions."""
    changes: dict[AccountFacts, dict[date, int]] = {}
    for posting in postings:
        _check_date(posting, states[posting.legs[0].account].closed_through)
        for leg in posting.legs:
            account, state = leg.account, states[leg.account]
            if state.status != "active":
                raise errors.AccountNotActive(
                    f"{account.code} is {state.status}.",
                    account=account.code,
                    account_status=state.status,
                )
            if leg.expected_version not in (None, state.version):
                raise errors.VersionConflict(
                    f"{account.code} is at version {state.version}, not {leg.expected_version}.",
                    account=account.code,
                    version=state.version,
                    expected_version=leg.expected_version,
                )
            by_day = changes.setdefault(account, {})
            by_day[posting.day] = by_day.get(posting.day, 0) + leg.change
    for account, by_day in changes.items():
        if min(by_day.values()) < 0:
            _check_floor(account, states[account], by_day)


def _check_date(posting: Posting, closed_through: date | None) -> None:
    if posting.effective_at > posting.recorded_at:
        raise errors.FutureDate(
            f"The effective time {posting.effective_at.isoformat()} is in the future.",
            field="effective_at",
            now=posting.recorded_at.isoformat(),
        )
    if closed_through and posting.day <= closed_through:
        raise errors.PeriodClosed(
            f"The book {posting.legs[0].account.book} is closed through {closed_through}; "
            "date the movement later.",
            field="effective_at",
            closed_through=closed_through.isoformat(),
        )


def _check_floor(account: AccountFacts, state: AccountState, changes: dict[date, int]) -> None:
    """No day whose closing balance falls may end below the floor."""
    if state.floor is None:
        return
    first = min(changes)
    is_latest = len(changes) == 1 and (state.last_day or first) <= first
    if is_latest and state.balance + changes[first] >= state.floor:
        return  # Nearly always so. Otherwise, each day is worked out.
    later = state.activity_after(first) if state.last_day and state.last_day > first else {}
    closing, change = state.balance, sum(changes.values())
    days = sorted({*changes, *later}, reverse=True)
    for day in days:
        if change < 0 and closing + change < state.floor:
            available = max(closing - state.floor, 0)
            when = "" if day == days[0] and not later else f" on {day}"
            raise errors.InsufficientFunds(
                f"{account.code} has {account.describe(available)} above its floor{when}, "
                f"and this takes {account.describe(-change)}.",
                account=account.code,
                asset=account.asset,
                requested=str(-change),
                available=str(available),
                min_balance=str(state.floor),
                day=day.isoformat(),
            )
        change -= changes.get(day, 0)
        if activity := later.get(day):
            closing -= account.sign * (activity.debits - activity.credits)
