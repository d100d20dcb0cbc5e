"""Locked purses in memory, and the choice of which lots to spend."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from operator import attrgetter
from typing import Any, NamedTuple
from uuid import UUID

import msgspec

from ledger import ids
from ledger.database import pipeline, sql
from ledger.errors import InsufficientFunds
from ledger.posting.batch import Batch
from ledger.posting.facts import Accounts
from wallets.errors import WalletNotActive
from wallets.models import Line, Purse

NEVER = datetime.max.replace(tzinfo=UTC)
FIRST_READ = 20  # lots of a purse; each further read takes four times as many

_LOT_COLUMNS = """
    purse_id, id, standing, expires_at, withdrawable, categories, promotional, created_at,
    CASE WHEN promotional THEN (
        SELECT counter_account_id FROM wallets_transaction WHERE id = transaction_id
    ) END,
    available, reserved, in_transit
"""
# Each of `LOT_ORDERS` as an index gives it.
_SQL_ORDERS = {
    "expiring": "expires_at, withdrawable, created_at, id",
    "oldest": "created_at, id",
    "newest": "created_at DESC, id DESC",
}
# By order, and whether restricted lots are left out.
_FIRST_LOTS = {
    (name, free): f"""
        SELECT {_LOT_COLUMNS} FROM unnest(%(ids)s::uuid[]) purse, LATERAL (
            SELECT * FROM wallets_lot WHERE purse_id = purse AND live {"AND withdrawable" * free}
            ORDER BY {order} LIMIT %(most)s
        ) lot
    """
    for name, order in _SQL_ORDERS.items()
    for free in (False, True)
}
_STANDING_LOTS = (
    f"SELECT {_LOT_COLUMNS} FROM wallets_lot WHERE purse_id = ANY(%(ids)s::uuid[]) AND standing"
)
_NAMED_LOTS = f"SELECT {_LOT_COLUMNS} FROM wallets_lot WHERE id = ANY(%(ids)s::uuid[])"
_PURSES = """
    SELECT p.id, w.status, o.status, o.type,
        ARRAY(
            SELECT id FROM wallets_purse
            WHERE tenant_id = p.tenant_id AND owner_id = p.owner_id AND in_debt
        ),
        ARRAY(
            SELECT id FROM wallets_reservation
            WHERE purse_id = p.id AND status = 'pending' AND expires_at <= %(now)s
        ),
        last.sequence, last.total_credits, last.total_debits, last.transaction_count,
        p.borne::text,
        CASE WHEN o.tier IS NOT NULL THEN (
            SELECT json_agg(json_build_array(code, kind, period, max::text) ORDER BY code)::text
            FROM wallets_limit WHERE asset_id = p.asset_id AND tier = o.tier AND active
        ) END,
        (SELECT '[]' FROM wallets_usage WHERE owner_id = p.owner_id AND asset_id = p.asset_id),
        (SELECT balance FROM ledger_balance WHERE account_id = p.debt_id), last.effective_at
    FROM wallets_purse p
    JOIN wallets_wallet w ON w.id = p.wallet_id
    JOIN wallets_owner o ON o.id = p.owner_id
    LEFT JOIN LATERAL (
        SELECT * FROM wallets_line WHERE purse_id = p.id
        ORDER BY effective_at DESC, number DESC LIMIT 1
    ) last ON true
    WHERE p.id = ANY(%(ids)s::uuid[])
"""


@dataclass(slots=True)
class LotState:
    id: UUID
    standing: bool
    expires_at: datetime | None
    withdrawable: bool
    categories: list[str]
    promotional: bool
    created_at: datetime
    paid_by: UUID | None = None  # the expense account of a promotion
    available: int = 0
    reserved: int = 0
    in_transit: int = 0
    changed: bool = False
    made_by: UUID | None = None  # with `amount`, known only of a lot that is new in this batch
    amount: int | None = None


class Borne(NamedTuple):
    """So much of a lot was away when a transaction took it back, and the wallet stood in for it."""

    lot: UUID
    bearer: UUID | None  # another lot, or None for a debt
    amount: int  # that has yet to come back
    transaction: UUID
    sequence: int  # of the transaction's line


class Rule(NamedTuple):
    """A limit of the owner's tier."""

    code: str
    kind: str
    period: str | None
    max: int


class Reach(NamedTuple):
    """How far a purse's live lots have been read, in one order."""

    lots: int = 0
    last: Any = None  # that lot's sort key
    to_the_end: bool = False


Way = tuple[str, bool]  # a key of `_FIRST_LOTS`
_FIRST_WAY: Way = "expiring", False
Funds = list[tuple[LotState, int]]
Usable = Callable[[LotState], bool]

# Among lots that never expire, restricted money goes first, since it is of least use elsewhere.
LOT_ORDERS: dict[str, Callable[[LotState], Any]] = {
    "expiring": lambda lot: (lot.expires_at or NEVER, lot.withdrawable, lot.created_at, lot.id),
    "oldest": lambda lot: (lot.created_at, lot.id),
    "newest": lambda lot: (NEVER - lot.created_at, -lot.id.int),
}


def unrestricted(lot: LotState) -> bool:
    return lot.withdrawable


def spendable_on(category: str | None) -> Usable:
    return lambda lot: not lot.categories or category in lot.categories


def total(funds: Funds) -> int:
    return sum(amount for _, amount in funds)


def first(funds: Iterable[tuple[LotState, int]], amount: int) -> Funds:
    """As much of `amount` as these funds hold, in their order."""
    taken = []
    for lot, held in funds:
        if part := min(held, amount):
            taken.append((lot, part))
            amount -= part
    return taken


def merged(funds: Funds) -> Funds:
    """Each lot once, and none with nothing."""
    lots, sums = {lot.id: lot for lot, _ in funds}, Counter[UUID]()
    for lot, amount in funds:
        sums[lot.id] += amount
    return [(lots[key], amount) for key, amount in sums.items() if amount]


def without(funds: Funds, taken: Funds) -> Funds:
    gone = {lot.id: amount for lot, amount in merged(taken)}
    left = [(lot, amount - gone.get(lot.id, 0)) for lot, amount in funds]
    return [(lot, amount) for lot, amount in left if amount]


@dataclass(slots=True)
class PurseState:
    row: Purse
    wallet_status: str
    owner_status: str
    owner_type: str
    owners_debts: set[UUID]  # the owner's purses that are in debt; one set for all of them
    due_reservations: list[UUID]
    sequence: int
    total_credits: int
    total_debits: int
    transaction_count: int
    available: int
    debt: int
    borne: tuple[Borne, ...] = ()  # oldest first
    limits: tuple[Rule, ...] | None = None  # None unless its owner's usage is counted
    # The standing lot, all that have expired, and those that were needed so far.
    lots: dict[UUID, LotState] = field(default_factory=dict)
    reach: Mapping[Way, Reach] | None = None  # None once every live lot is here

    def copy(self) -> "PurseState":
        twin = PurseState(*_PURSE_VALUES(self))
        twin.lots = {key: LotState(*_LOT_VALUES(lot)) for key, lot in self.lots.items()}
        return twin

    def require(self, *statuses: str) -> None:
        for holder, status in (("wallet", self.wallet_status), ("owner of", self.owner_status)):
            if status not in statuses:
                raise WalletNotActive(
                    f"The {holder} {self.row.wallet} is {status}.",
                    wallet=self.row.wallet.code,
                    wallet_status=self.wallet_status,
                    owner_status=self.owner_status,
                )

    def ordinary(self, amount: int) -> Funds:
        """Funds on their way into the standing lot."""
        return [(next(lot for lot in self.lots.values() if lot.standing), amount)]

    def lot(self, key: UUID | None) -> LotState:
        """Any of its lots, even a spent one. None gives the standing lot."""
        if key and key not in self.lots:
            self.lots |= {lot.id: lot for _, lot in _read_lots(_NAMED_LOTS, [key])}
        return self.lots[key] if key else self.ordinary(0)[0][0]

    def pass_on_debt(self, repayment: Funds) -> None:
        """A lot that repays a debt now bears whatever that debt stood in for."""
        rows = []
        for each in self.borne:
            paid = [] if each.bearer else first(repayment, each.amount)
            repayment = without(repayment, paid)
            rows += [each._replace(bearer=lot.id, amount=part) for lot, part in paid]
            if not paid or total(paid) < each.amount:
                rows.append(each._replace(amount=each.amount - total(paid)))
        self.borne = tuple(rows)

    def lapsed(self, at: datetime) -> Funds:
        return self._in_memory(lambda lot: (lot.expires_at or NEVER) <= at, "expiring")

    def funds(self, usable: Usable, order: str = "expiring", *, enough: int) -> Funds:
        """The first usable funds in this order: at least `enough`, or else all that there are."""
        way, key = (order, usable is unrestricted), LOT_ORDERS[order]
        while self.reach is not None and not (reach := self.reach.get(way, Reach())).to_the_end:
            if reach.lots:
                sure = [x for x in self._in_memory(usable, order) if key(x[0]) <= reach.last]
                if total(sure) >= enough:
                    return sure
            self.read_on(way)
        return self._in_memory(usable, order)

    def read_on(self, way: Way) -> None:
        """Lots are written only when the batch ends, so those in memory are the newer."""
        assert self.reach is not None
        most = self.reach.get(way, Reach()).lots * 4 or FIRST_READ
        found = [lot for _, lot in _read_lots(_FIRST_LOTS[way], [self.row.id], most=most)]
        self.lots |= {lot.id: lot for lot in found if lot.id not in self.lots}
        last = max(map(LOT_ORDERS[way[0]], found))  # The standing lot is always live and free.
        self.reach = {**self.reach, way: Reach(len(found), last, len(found) < most)}

    def _in_memory(self, usable: Usable, order: str) -> Funds:
        lots = sorted(filter(usable, self.lots.values()), key=LOT_ORDERS[order])
        return [(lot, lot.available) for lot in lots if lot.available]

    def take(self, amount: int, usable: Usable, order: str = "expiring") -> Funds:
        """Choose the lots that `amount` will come from, or refuse."""
        funds = self.funds(usable, order, enough=amount)
        return self.take_from(funds, amount, usable, held=self.available)

    def free(self, amount: int) -> Funds:
        """As much of `amount` as it has unrestricted."""
        return first(self.funds(unrestricted, enough=amount), amount)

    def take_of(self, lot: LotState, amount: int, usable: Usable = lambda lot: True) -> Funds:
        """The same, from this lot alone."""
        return self.take_from([(lot, lot.available)], amount, usable, held=self.available)

    def take_from(self, funds: Funds, amount: int, usable: Usable, *, held: int) -> Funds:
        taken = first((part for part in funds if usable(part[0])), amount)
        if (enough_for := total(taken)) < amount:
            describe = self.row.asset.describe
            use = "is withdrawable" if usable is unrestricted else "can be spent on this"
            raise InsufficientFunds(
                f"{self.row.wallet} needs {describe(amount)} and has {describe(held)}"
                + (f", of which {describe(enough_for)} {use}." if enough_for < held else "."),
                wallet=self.row.wallet.code,
                asset=self.row.asset.code,
                requested=str(amount),
                available=str(enough_for),
                balance=str(held),
                withdrawable=str(total(self.funds(unrestricted, enough=self.available))),
            )
        return taken

    def funds_of(self, lines: Iterable[Line]) -> Funds:
        """What stored lines moved, lot by lot, including lots that have since been spent."""
        parts = [
            (ids.parse_id("lot", part["lot"]), int(part["amount"]))
            for line in lines
            for part in line.lots
        ]
        if spent := {key for key, _ in parts if key and key not in self.lots}:
            for _, lot in _read_lots(_NAMED_LOTS, spent):
                self.lots[lot.id] = lot
        return [(self.lots[key], amount) for key, amount in parts if key]


# For copies: `dataclasses.replace` takes five times as long.
_PURSE_VALUES = attrgetter(*(each.name for each in fields(PurseState)))
_LOT_VALUES = attrgetter(*(each.name for each in fields(LotState)))
_BORNE = msgspec.json.Decoder(tuple[Borne, ...])
_RULES = msgspec.json.Decoder(tuple[Rule, ...] | None, strict=False)


def load(purses: Collection[Purse], batch: Batch, accounts: Accounts) -> dict[UUID, PurseState]:
    """Read the purses' state. Their available balances must be locked by `batch`.

    This moves the batch's time on, if the clock is behind a purse's last line.
    """
    if not purses:
        return {}
    rows = {purse.id: purse for purse in purses}
    states: dict[UUID, PurseState] = {}
    debts: dict[UUID, set[UUID]] = {}
    asked = {"ids": sql.id_array(rows), "now": batch.now, "most": FIRST_READ}
    lots = pipeline.send(_FIRST_LOTS[_FIRST_WAY], asked)
    for row in sql.run(_PURSES, asked):
        purse = rows[row[0]]
        if row[14]:  # Its last line may have moved only accounts that are not locked.
            batch.not_before(row[14])
        states[purse.id] = PurseState(
            row=purse,
            wallet_status=row[1],
            owner_status=row[2],
            owner_type=row[3],
            owners_debts=debts.setdefault(purse.owner_id, set(row[4])),
            due_reservations=row[5],
            sequence=row[6] or 0,
            total_credits=int(row[7] or 0),
            total_debits=int(row[8] or 0),
            transaction_count=row[9] or 0,
            available=batch.states[accounts[purse.available_id]].balance,
            debt=int(row[13]),
            borne=_BORNE.decode(row[10]),
            limits=_RULES.decode(row[11] or row[12] or "null"),
        )
    for purse_id, lot in _lots_in(lots.rows()):
        states[purse_id].lots[lot.id] = lot
    _read_on_if_crowded(states, batch.now)
    return states


def _read_on_if_crowded(states: dict[UUID, PurseState], now: datetime) -> None:
    way = _FIRST_WAY
    crowded = {key: state for key, state in states.items() if len(state.lots) == FIRST_READ}
    for state in crowded.values():
        last = max(map(LOT_ORDERS["expiring"], state.lots.values()))
        state.reach = {way: Reach(FIRST_READ, last)}
        while not state.reach[way].to_the_end and state.reach[way].last[0] <= now:
            state.read_on(way)
    for purse_id, lot in _read_lots(_STANDING_LOTS, crowded) if crowded else ():
        states[purse_id].lots[lot.id] = lot


def _read_lots(
    statement: str, keys: Iterable[UUID], **params: int
) -> Iterable[tuple[UUID, LotState]]:
    return _lots_in(sql.run(statement, {"ids": sql.id_array(keys), **params}))


def _lots_in(rows: Iterable[Any]) -> Iterable[tuple[UUID, LotState]]:
    for purse_id, *terms, available, reserved, in_transit in rows:
        lot = LotState(*terms)
        lot.available, lot.reserved, lot.in_transit = int(available), int(reserved), int(in_transit)
        yield purse_id, lot
