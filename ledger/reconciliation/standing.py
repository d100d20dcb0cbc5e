"""Where an account stands against its bank on a day. Every page takes its verdict from here.

Entries from before the first statement are taken to be in its opening balance. If the two opening
balances differ, that is brought forward as one item, until the entries that caused it are matched.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.db.models import Max, Min, Q, QuerySet, Sum

from ledger.database import sql
from ledger.models import Account, Asset, Match, Statement, StatementLine, Tenant
from ledger.reading.activity import totals_at
from ledger.reconciliation.coverage import DAY, Days, month_of, uncovered
from ledger.reconciliation.intraday import balance_after, day_balances, with_balances
from ledger.reconciliation.items import older_apart, open_items, open_totals
from ledger.reconciliation.matching import Flag

__all__ = ["DAY", "Standing", "bank_balance", "latest_standing", "reconciled_accounts", "standing"]


@dataclass(frozen=True, kw_only=True)
class Standing:
    asset: Asset
    day: date
    bank: int
    ledger: int
    brought_forward: int
    lines: int  # the sum of the open ones
    entries: int
    open_lines: int
    open_entries: int
    open_reversals: int  # of entries that the bank has had
    start: date | None  # None if no statement reaches back to this day
    through: date | None
    missing: Sequence[Days]  # what `bank` depends on, and no statement covers
    assumed: bool  # no statement gives a balance, so the ledger's opening stands in

    @property
    def unexplained(self) -> int:
        """What the statements' balances moved by without a line: a gap between them."""
        return self.ledger - (self.bank - self.lines + self.entries + self.brought_forward)

    @property
    def difference(self) -> int:
        """The ledger less the bank, allowing for entries that have yet to reach the bank."""
        return self.ledger - self.bank - self.entries

    @property
    def bank_is_known(self) -> bool:
        """Whether `bank` is what the bank itself says of this day."""
        return not (self.missing or self.assumed)

    @property
    def faults(self) -> list[str]:
        """Each reason why the account does not agree, as a sentence."""
        found = [f"No statement for {days}." for days in self.missing]
        if self.start is None:
            return found
        if self.assumed:
            found.append(
                "No statement gives the bank's balance: import one with its closing balance."
            )
        if count := self.open_lines:
            lines = "1 bank line is" if count == 1 else f"{count:,} bank lines are"
            found.append(f"{lines} not reconciled.")
        if count := self.open_reversals:
            what = (
                "1 reversal of a matched entry is"
                if count == 1
                else f"{count:,} reversals of matched entries are"
            )
            found.append(f"{what} open.")
        amounts = {
            "The opening balances differ by": self.brought_forward,
            "The statements' balances and their lines differ by": self.unexplained,
            "There is a difference of": self.difference,
        }
        return found + [f"{text} {self.asset.describe(x)}." for text, x in amounts.items() if x]

    @property
    def reconciled(self) -> bool:
        return not self.faults

    @property
    def only_awaits_statement(self) -> bool:
        """Whether all would agree, but for the days since the last statement."""
        if self.through is None or self.through >= self.day:
            return False
        earlier = [days for days in self.missing if days.first <= self.through]
        return replace(self, missing=earlier).reconciled


def reconciled_accounts(tenant: Tenant) -> QuerySet[Account]:
    """Those that have a statement, or open entries that were posted from a withdrawn one."""
    accounts = Account.objects.select_related("asset", "tenant").order_by("code")
    counted = Q(id__in=Statement.counted().filter(tenant=tenant).values("account"))
    bare = accounts.filter(
        ~counted, id__in=Statement.objects.filter(tenant=tenant).values("account")
    )
    return accounts.filter(counted | Q(id__in=[x.id for x in bare if open_items(x, None, limit=1)]))


def standing(account: Account, day: date) -> Standing:
    with sql.snapshot():
        ledger, (start, through) = _ledger_balance(account, day), _extent(account)
        if start is None or day < start:
            start = through = None
        totals = open_totals(account, start, day)
        lines, entries = ([x for x in totals if x.is_line == side] for side in (True, False))
        in_lines, in_entries = (sum(each.amount for each in side) for side in (lines, entries))
        bank, brought_forward, assumed = 0, ledger - in_entries, False
        if start:
            ours = _ledger_balance(account, start - DAY) - older_apart(account, start)
            theirs, given = bank_balance(account, start - DAY), bank_balance(account, day)
            opening, assumed = ours if theirs is None else theirs, given is None
            made = Match.objects.filter(account=account, undone_at=None, last_day__lte=day)
            set_against = (
                made.exclude(brought_forward=0).aggregate(sum=Sum("brought_forward"))["sum"] or 0
            )
            brought_forward = ours - opening + set_against
            # With no balance given it is the opening and every line, which come to this.
            bank = ledger - in_entries + in_lines - brought_forward if given is None else given
        return Standing(
            asset=account.asset,
            day=day,
            bank=bank,
            ledger=ledger,
            brought_forward=brought_forward,
            lines=in_lines,
            entries=in_entries,
            open_lines=sum(each.items for each in lines),
            open_entries=sum(each.items for each in entries),
            open_reversals=sum(each.items for each in entries if each.flag == Flag.REVERSAL),
            start=start,
            through=through,
            missing=_missing(account, start, day),
            assumed=assumed,
        )


def latest_standing(account: Account) -> Standing:
    """Today's, or tomorrow's if a bank east of us has sent that."""
    today, (_, through) = account.tenant.today(), _extent(account)
    return standing(account, max(today, through or today))


def bank_balance(account: Account, day: date) -> int | None:
    """At the end of a day, from the nearest statement that gives balances."""
    giving = with_balances(account)
    if begun := giving.filter(first_day__lte=day).order_by("last_day", "id").last():
        if day < begun.last_day:
            return balance_after(begun, day)
        return day_balances(account, begun.last_day)[1] + _moved(account, begun.last_day, day)
    if later := giving.order_by("first_day").first():
        opening = day_balances(account, later.first_day)[0]
        return opening - _moved(account, day, later.first_day - DAY)
    return None


def _missing(account: Account, start: date | None, day: date) -> list[Days]:
    """The uncovered days between `day` and the statement from which `bank_balance` counts."""
    giving = with_balances(account).aggregate(
        before=Max("last_day", filter=Q(first_day__lte=day)), after=Min("first_day")
    )
    if start is None:
        first, last = day, day
    elif giving["before"]:
        first, last = min(giving["before"], day), day
    else:
        first, last = (day, giving["after"]) if giving["after"] else (start, day)
    gaps, month = uncovered(account, first, last), month_of(day)
    if gaps and month.last <= account.tenant.today() and uncovered(account, *month) == [month]:
        return [month]
    return gaps


def _extent(account: Account) -> tuple[date | None, date | None]:
    statements = Statement.counted().filter(account=account)
    days = statements.aggregate(first=Min("first_day"), last=Max("last_day"))
    return days["first"], days["last"]


def _ledger_balance(account: Account, day: date) -> int:
    return totals_at(account.tenant, [account], day, carried=False)[account.id].net_debit


def _moved(account: Account, after: date, through: date) -> int:
    lines = StatementLine.counted().filter(account=account, day__gt=after, day__lte=through)
    return lines.aggregate(sum=Sum("amount"))["sum"] or 0
