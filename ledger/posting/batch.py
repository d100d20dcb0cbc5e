"""A set of locked accounts, and the movements that are applied to them and then written."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime

from ledger import clock
from ledger.database import caches, sql
from ledger.errors import ChartChanged
from ledger.models import Tenant
from ledger.posting import crossings, locks, rules, state, write
from ledger.posting.state import AccountFacts, Activity, Posting, States

# Read after the locks are held, in a statement of its own: a row that is only joined to a locked
# one shows what it held before the wait.
_LIMITS = f"""
    SELECT a.id, a.status, a.min_balance, b.closed_through, {crossings.OF_ACCOUNT},
        a.type, a.parent_id,
        (SELECT scale FROM ledger_asset WHERE id = a.asset_id),
        (SELECT timezone FROM ledger_tenant WHERE id = %(tenant)s)
    FROM ledger_account a JOIN ledger_book b ON b.id = a.book_id
    WHERE a.id = ANY(%(ids)s::uuid[])
"""
_LATER_DAYS = """
    SELECT wanted.account, d.day, d.debits, d.credits
    FROM json_to_recordset(%(wanted)s) AS wanted(account uuid, after date), LATERAL (
        SELECT * FROM ledger_dailybalance
        WHERE account_id = wanted.account AND day > wanted.after OFFSET 0
    ) d
"""


class Batch:
    """Made inside `locks.locking()`, after any keys are claimed. Making one takes the locks."""

    def __init__(self, tenant: Tenant, accounts: Iterable[AccountFacts]) -> None:
        accounts = set(accounts)
        by_id = {account.id: account for account in accounts}
        # One round trip for the three.
        locks.ask_for_chart(tenant.id, {account.book_id for account in accounts})
        balances = locks.ask_for_balances(by_id)
        limits = sql.run(_LIMITS, {"tenant": tenant.id, "ids": sql.id_array(by_id)})
        self.tenant, self.zone = tenant, tenant.zone
        self._by_id = {locked.id: locked for locked in locks.states_in(balances)}
        self._crossings = crossings.Crossings()
        for account_id, status, floor, closed, monitors, *now, timezone in limits:
            known = by_id[account_id]
            if timezone != self.zone.key:
                tenant.timezone = timezone
                raise ChartChanged("The time zone")
            if now != [known.type, known.parent_id, known.scale]:
                caches.forget_all()
                raise ChartChanged(f"The account {known.code} or its asset")
            locked = self._by_id[account_id]
            locked.status, locked.closed_through = status, closed
            locked.floor = None if floor is None else int(floor)
            if monitors:
                self._crossings.watch(account_id, monitors)
        self.states: States = {by_id[key]: locked for key, locked in self._by_id.items()}
        self.now = clock.now()
        for locked in self._by_id.values():
            if locked.last_day and locked.last_recorded_at:
                locked.stored_after = locked.last_day
                # Recorded time never runs backward along an account, whatever the clocks say.
                self.now = max(self.now, locked.last_recorded_at)
        self.today = self.now.astimezone(self.zone).date()
        self._applied: list[Posting] = []

    def not_before(self, instant: datetime) -> None:
        """Move the batch's time on to one that was recorded already. Only before any `date`."""
        if instant > self.now:
            self.now, self.today = instant, instant.astimezone(self.zone).date()

    def instant(self, asked_for: datetime | date | None) -> datetime:
        """The effective time for what a caller gave: nothing, a day or an instant."""
        if isinstance(asked_for, datetime):
            return asked_for.astimezone(UTC)
        if asked_for is None or asked_for == self.today:
            return self.now
        return clock.day_start(asked_for, self.zone)

    def date(self, postings: Iterable[Posting]) -> None:
        """Fix the movements' times, and read in one go the later days that backdating affects."""
        wanted = {}
        for posting in postings:
            posting.recorded_at, posting.effective_at, posting.day = self.now, self.now, self.today
            if posting.asked_for is None:
                continue
            posting.effective_at = self.instant(posting.asked_for)
            posting.day = posting.effective_at.astimezone(self.zone).date()
            for leg in posting.legs:
                locked = self.states[leg.account]
                if posting.day < locked.stored_after:
                    wanted[locked.id] = locked.stored_after = posting.day
        if wanted:
            rows = sql.json_rows([{"account": key, "after": day} for key, day in wanted.items()])
            for account_id, day, debits, credits in sql.run(_LATER_DAYS, {"wanted": rows}):
                self._by_id[account_id].stored[day] = Activity(int(debits), int(credits))

    def apply(self, postings: Sequence[Posting]) -> None:
        """Apply dated movements in memory: all of them, or none and raise the refusal."""
        rules.check_against(postings, self.states)
        for posting in postings:
            state.apply(posting, self.states)
        self._crossings.notice(postings)
        self._applied += postings

    def write(self) -> None:
        if self._applied:
            write.write(self.tenant.id, self._applied, self.states)
            self._crossings.write(self.tenant.id, self.now)
