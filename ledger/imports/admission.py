"""What posting would refuse, found for every movement at once and with no lock.

Posting has the last word; this only lets a preview name every row.
"""

from bisect import bisect_right
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import accumulate, groupby

from ledger import clock
from ledger.errors import ManagedAccount, Refusal
from ledger.files.table import Table
from ledger.imports.journal import FileMovement
from ledger.models import Account, DailyBalance, Status, Tenant
from ledger.posting import resolve
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.facts import Accounts
from ledger.posting.state import AccountFacts, Posting

_SHOWN_ROWS = 6


def to_posting(movement: FileMovement, actor: str) -> Posting:
    """Checked as any caller's draft is."""
    draft = MovementDraft(
        entries=[
            (debit if amount > 0 else credit)(
                account.code, abs(amount), **movement.own.get(row, {})
            )
            for row, account, amount in movement.lines
        ],
        description=movement.description,
        reference=movement.reference,
        effective_at=movement.moment,
    )
    accounts: Accounts = {line.account.code: line.account for line in movement.lines}
    return resolve.to_posting(draft, resolve.check_draft(draft), accounts, actor)


def check_shapes(movements: Sequence[FileMovement], table: Table) -> None:
    for movement in movements:
        if len(movement.lines) == 1:
            text = "No other row has this reference and date, so nothing balances it."
            table.report(movement.row, "reference", text)
            continue
        try:
            to_posting(movement, "")
        except ManagedAccount as refusal:
            row = next(line.row for line in movement.lines if line.account.managed)
            table.report(row, "account", refusal.detail)
        except Refusal as refusal:
            rows = ", ".join(str(line.row) for line in movement.lines[:_SHOWN_ROWS])
            more = " and more" if len(movement.lines) > _SHOWN_ROWS else ""
            table.report(movement.row, "reference", f"Rows {rows}{more}: {refusal.detail}")


class _Room:
    """How far an account may fall, as the file's movements are added in the order of their days."""

    def __init__(self, floor: int, closings: list[tuple[date, int]]) -> None:
        self.days = [day for day, _ in closings]
        balances = [0, *(balance for _, balance in closings)]
        self.lowest_from = list(accumulate(reversed(balances), min))[::-1]
        self.added = -floor

    def on(self, day: date) -> int:
        return self.lowest_from[bisect_right(self.days, day)] + self.added


def in_posting_order(
    tenant: Tenant, movements: Sequence[FileMovement], table: Table
) -> list[FileMovement]:
    """By day, then as in the file, except that one waits for the same day's money that funds it."""
    used = {line.account.id: line.account for each in movements for line in each.lines}
    accounts = Account.objects.filter(id__any=used).select_related("book").in_bulk()
    now = clock.now()
    today = now.astimezone(tenant.zone).date()
    for movement in movements:
        book = accounts[movement.lines[0].account.id].book
        if movement.moment > (now if isinstance(movement.moment, datetime) else today):
            table.report(movement.row, "date", f"{movement.moment} is in the future.")
        elif book.closed_through and movement.day <= book.closed_through:
            text = f"The book {book} is closed through {book.closed_through}."
            table.report(movement.row, "date", text)
        for row, account, _ in movement.lines:
            if (status := accounts[account.id].status) != Status.ACTIVE:
                table.report(row, "account", f"{account.code} is {status}.")

    floors = {
        key: each.min_balance for key, each in accounts.items() if each.min_balance is not None
    }
    closings = defaultdict(list)
    days = DailyBalance.objects.filter(account__any=floors).order_by("day")
    for key, day, debits, credits in days.values_list(
        "account", "day", "closing_debits", "closing_credits"
    ):
        closings[key].append((day, used[key].sign * (debits - credits)))
    rooms = {used[key]: _Room(floor, closings[key]) for key, floor in floors.items()}
    by_day = groupby(sorted(movements, key=lambda each: each.day), lambda each: each.day)
    return [each for _, group in by_day for each in _funded_first(list(group), rooms, table)]


def _funded_first(
    movements: list[FileMovement], rooms: dict[AccountFacts, _Room], table: Table
) -> Iterator[FileMovement]:
    waiting: dict[AccountFacts, deque[tuple[int, FileMovement]]] = defaultdict(deque)
    ready = deque(movements)
    while ready:
        movement = ready.popleft()
        changes = Counter[AccountFacts]()
        for _, account, amount in movement.lines:
            if account in rooms:
                changes[account] += account.sign * amount
        short = [a for a, by in changes.items() if by < 0 and rooms[a].on(movement.day) + by < 0]
        if short:
            waiting[short[0]].append((-changes[short[0]], movement))
            continue
        yield movement
        for account, change in changes.items():
            rooms[account].added += change
            room, queue = rooms[account].on(movement.day), waiting.get(account)
            while change > 0 and queue and queue[0][0] <= room:
                needed, funded = queue.popleft()
                room -= needed
                ready.append(funded)
    for account, queue in waiting.items():
        for needed, movement in queue:
            room = max(rooms[account].on(movement.day), 0)
            if needed > room:
                table.report(
                    next(line.row for line in movement.lines if line.account is account),
                    "account",
                    f"{account.code} has {account.describe(room)} above its floor from "
                    f"{movement.day}, and this takes {account.describe(needed)}.",
                )
            else:  # It stood behind one that is refused, so nothing will be posted.
                yield movement
