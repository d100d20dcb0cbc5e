"""Accounts and movements as a posting holds them in memory. Nothing here touches the database."""

from dataclasses import dataclass, field
from datetime import date, datetime
from uuid import UUID

from ledger import hashing, ids, money
from ledger.posting.salts import new_salt


@dataclass(slots=True, eq=False)
class AccountFacts:
    """What is read of an account before any lock is held. `Batch` notices if it was corrected."""

    id: UUID
    code: str
    type: str
    managed: bool
    parent_id: UUID | None
    book_id: UUID
    book: str
    asset: str
    scale: int
    sign: int  # 1 if debits raise the balance, -1 if credits do
    public_id: str = field(init=False)
    hashed_lines: str = field(init=False)

    def __post_init__(self) -> None:
        self.public_id = ids.show_id("acc", self.id)
        self.hashed_lines = hashing.account_lines(
            account=self.id, code=self.code, type=self.type, asset=self.asset, scale=self.scale
        )

    def describe(self, amount: int) -> str:
        return money.describe(amount, self.asset, self.scale)


@dataclass(slots=True)
class Activity:
    debits: int = 0
    credits: int = 0


@dataclass(slots=True, eq=False)
class AccountState:
    """A locked balance, with all that the batch has applied to it so far."""

    id: UUID
    version: int = 0
    debits: int = 0
    credits: int = 0
    balance: int = 0
    last_entry: UUID | None = None
    last_hash: bytes = b""
    last_recorded_at: datetime | None = None
    last_day: date | None = None
    status: str = "active"
    floor: int | None = 0
    closed_through: date | None = None
    added: dict[date, Activity] = field(default_factory=dict)  # by this batch
    stored: dict[date, Activity] = field(default_factory=dict)  # read only to backdate
    stored_after: date = date.min  # `stored` holds every stored day later than this

    def activity_after(self, day: date) -> dict[date, Activity]:
        """Stored and added activity together, for each day later than `day`."""
        later: dict[date, Activity] = {}
        for source in (self.stored, self.added):
            for other, activity in source.items():
                if other > day:
                    total = later.setdefault(other, Activity())
                    total.debits += activity.debits
                    total.credits += activity.credits
        return later

    def add(self, leg: "Leg", day: date) -> None:
        activity = self.added.get(day) or self.added.setdefault(day, Activity())
        if leg.direction == "debit":
            activity.debits += leg.amount
            self.debits += leg.amount
        else:
            activity.credits += leg.amount
            self.credits += leg.amount
        self.balance += leg.change
        self.version += 1
        if self.last_day is None or day > self.last_day:
            self.last_day = day


@dataclass(slots=True)
class Leg:
    """An entry on its way in. The last five fields are set when it is applied."""

    account: AccountFacts
    direction: str
    amount: int
    client_id: str | None = None
    expected_version: int | None = None
    description: str | None = None
    metadata: str | None = None  # as it is stored
    reversal_of: UUID | None = None
    change: int = field(init=False)  # what it adds to its account's balance
    id: UUID = field(init=False)  # drawn under the locks, so that its index fills page by page
    sequence: int = 0
    balance_after: int = 0
    previous_entry: UUID | None = None
    hash: bytes = b""

    def __post_init__(self) -> None:
        self.change = self.account.sign * (
            self.amount if self.direction == "debit" else -self.amount
        )


@dataclass(slots=True, kw_only=True)
class Posting:
    """A movement on its way in. The last three fields are set once the locks are held."""

    legs: list[Leg]
    actor: str
    description: str = ""
    reference: str | None = None
    reason: str = ""
    metadata: str = "{}"
    asked_for: datetime | date | None = None  # the effective time, as the caller gave it
    reverses: UUID | None = None
    replacement: UUID | None = None
    replaces: UUID | None = None
    origin: UUID | None = None  # the transaction behind it; only these may move managed accounts
    id: UUID = field(default_factory=ids.new_id)
    salt: bytes = field(init=False)
    text_digest: bytes = field(init=False)
    recorded_at: datetime = field(init=False)
    effective_at: datetime = field(init=False)
    day: date = field(init=False)

    def __post_init__(self) -> None:
        self.salt = new_salt()
        texts = [self.description, self.reference, self.reason, self.metadata, self.actor]
        self.text_digest = hashing.text_digest(
            self.salt, texts, [(leg.client_id, leg.description, leg.metadata) for leg in self.legs]
        )


States = dict[AccountFacts, AccountState]


def apply(posting: Posting, states: States) -> None:
    """Add a checked movement to its accounts, chaining each entry to the one before."""
    shared = hashing.movement_lines(
        movement=posting.id,
        book=posting.legs[0].account.book_id,
        effective_at=posting.effective_at,
        recorded_at=posting.recorded_at,
        day=posting.day,
        entry_count=len(posting.legs),
        reverses=posting.reverses,
        replacement=posting.replacement,
        replaces=posting.replaces,
        origin=posting.origin,
        text_digest=posting.text_digest,
    )
    for position, leg in enumerate(posting.legs, 1):
        state = states[leg.account]
        state.add(leg, posting.day)
        leg.sequence, leg.balance_after = state.version, state.balance
        leg.id, leg.previous_entry = ids.new_id(), state.last_entry
        leg.hash = hashing.entry_hash(
            shared,
            leg.account.hashed_lines,
            entry=leg.id,
            position=position,
            sequence=leg.sequence,
            direction=leg.direction,
            amount=leg.amount,
            balance_after=leg.balance_after,
            reversal_of=leg.reversal_of,
            previous_hash=state.last_hash,
        )
        state.last_entry, state.last_hash = leg.id, leg.hash
        state.last_recorded_at = posting.recorded_at
