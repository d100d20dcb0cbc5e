"""One operation's work in memory. It reaches the batch whole, or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID

from ledger import ids
from ledger.errors import (
    AccountNotActive,
    InsufficientFunds,
    InvalidRequest,
    ManagedAccount,
    UnknownAccount,
)
from ledger.models import MAIN_BOOK, Asset, Status
from ledger.posting import rules
from ledger.posting.batch import Batch
from ledger.posting.facts import Accounts
from ledger.posting.resolve import MAX_ENTRIES
from ledger.posting.state import AccountFacts, Leg, Posting
from ledger.validation import check_amount, check_not_unallocated
from wallets.accounts import system_code
from wallets.engine import limits
from wallets.engine.purses import Funds, LotState, PurseState, total
from wallets.engine.store import Changes
from wallets.errors import WalletInDebt
from wallets.models import (
    FLOWS,
    EntryType,
    Line,
    Purse,
    Transaction,
    TransactionStatus,
    TransactionType,
    Wallet,
)

EXPIRED_FUNDS = "Expired funds"
_TYPE_NAMES = dict(TransactionType.choices)


class NeedsLock(Exception):
    """The batch must start again, with this account among those that it locks."""

    def __init__(self, account: str | UUID) -> None:
        self.account = account


@dataclass
class Locked:
    """All that a batch of operations holds under its locks, and what they have changed so far."""

    batch: Batch
    accounts: Accounts
    purses: dict[tuple[UUID, UUID], PurseState]  # by wallet and asset
    tallies: limits.Tallies
    changes: Changes = field(default_factory=Changes)


class Operation:
    from_line = False  # as its intent says

    def __init__(self, locked: Locked, transaction: Transaction, at: datetime) -> None:
        self.batch, self.transaction, self.at = locked.batch, transaction, at
        self.actor = transaction.actor
        self.changes = Changes()
        self.unwritten = locked.changes  # of earlier operations in the batch; only to be read
        self._locked = locked
        self._purses: dict[tuple[UUID, UUID], PurseState] = {}
        self._counted: set[UUID] = set()
        self._returned: list[tuple[PurseState, Funds, UUID]] = []
        self._movements: list[tuple[UUID, list[Leg], str]] = []
        self.next_movement()

    def purse(self, wallet: Wallet, asset: Asset) -> PurseState:
        """This operation's own copy of a purse, whatever the wallet's status."""
        key = wallet.id, asset.id
        if (own := self._purses.get(key)) is None:
            own = self._purses[key] = self._locked.purses[key].copy()
        return own

    def receiver(self, wallet: Wallet, asset: Asset) -> PurseState:
        purse = self.purse(wallet, asset)
        purse.require(Status.ACTIVE)
        return purse

    def sender(self, wallet: Wallet, asset: Asset, to: Sequence[PurseState] = ()) -> PurseState:
        """An owner in debt may send only `to` their own indebted purses."""
        purse = self.receiver(wallet, asset)
        repays = to and all(each.debt and each.row.owner_id == purse.row.owner_id for each in to)
        if purse.owners_debts and not repays:
            raise self._in_debt(purse)
        return purse

    def _in_debt(self, sender: PurseState) -> WalletInDebt:
        key = sender.row.id if sender.debt else min(sender.owners_debts)
        if held := [each for each in self._locked.purses.values() if each.row.id == key]:
            row, debt = held[0].row, held[0].debt
        else:
            row = Purse.objects.select_related("wallet", "asset", "debt__balance").get(id=key)
            debt = row.debt.balance.balance
        return WalletInDebt(
            f"The owner of {sender.row.wallet} has a debt, and cannot send until it is repaid. "
            f"Credit or transfer {row.asset.describe(debt)} to {row.wallet}, or write it off.",
            wallet=sender.row.wallet.code,
            debt=str(debt),
            debt_wallet=row.wallet.code,
            debt_asset=row.asset.code,
        )

    def overruled(self, wallet: Wallet, asset: Asset) -> PurseState:
        """For what has already happened outside: no status stops it, and closed becomes frozen."""
        purse = self.purse(wallet, asset)
        if Status.CLOSED in (purse.wallet_status, purse.owner_status):
            self.changes.reopened.append((purse, self.actor))
        return purse

    def account(self, account_id: UUID) -> AccountFacts:
        if (account := self._locked.accounts.get(account_id)) is None:
            raise NeedsLock(account_id)
        return account

    def system(self, name: str, asset: Asset) -> AccountFacts:
        code = system_code(name, asset)
        if code not in self._locked.accounts:
            raise NeedsLock(code)
        return self._locked.accounts[code]

    def counter(self, ref: str | None, asset: Asset, default: str = "funding") -> AccountFacts:
        """The other side of money that enters or leaves: the caller's account, or a system one."""
        code = ref or self.system(default, asset).code
        account = self.named(code, asset, "counter_account")
        self.transaction.counter_account_id = account.id
        return account

    def named(self, ref: str, asset: Asset, field: str) -> AccountFacts:
        """An account of the caller's choice, which the plan has listed."""
        account = self._locked.accounts.get(ref)
        if account is None:
            raise UnknownAccount(f"There is no account {ref!r}.", field=field)
        if account.managed:
            role = field.replace("_", " ").replace(".", " ")
            raise ManagedAccount(
                f"{account.code} is managed, so it cannot be a {role}.", field=field
            )
        if not self.from_line:
            check_not_unallocated(account.code, field)
        if (account.asset, account.book) != (asset.code, MAIN_BOOK):
            raise InvalidRequest.at(field, f"must hold {asset} in the book main.")
        return account

    def share_reference(self) -> None:
        """Give both sides of a transfer one reference, if the caller gave none."""
        self.transaction.reference = self.transaction.reference or self.transaction.public_id

    def next_movement(self, description: str = "") -> None:
        self._legs: list[Leg] = []
        self._movements.append((ids.new_id(), self._legs, description))

    def debit(self, account: AccountFacts, amount: int) -> None:
        self._leg(account, "debit", amount)

    def credit(self, account: AccountFacts, amount: int) -> None:
        self._leg(account, "credit", amount)

    def _leg(self, account: AccountFacts, direction: str, amount: int) -> None:
        if amount:
            check_amount(amount)
            self._legs.append(Leg(account, direction, amount))

    def bearable(self, account: AccountFacts, direction: str, amount: int) -> int:
        """How much of one more entry the account's status and floor allow."""
        legs = [leg for _, legs, _ in self._movements for leg in legs if leg.account == account]
        trial = self._posting(self.transaction.id, [*legs, Leg(account, direction, amount)], "")
        self.batch.date([trial])
        try:
            rules.check_against([trial], self.batch.states)
        except AccountNotActive:
            return 0
        except InsufficientFunds as refusal:
            return max(amount - int(refusal.data["requested"]) + int(refusal.data["available"]), 0)
        return amount

    def post_or_fund(
        self, account: AccountFacts, direction: str, amount: int, asset: Asset
    ) -> None:
        """What the account cannot bear goes to `system:funding`, for staff to clear."""
        part = self.bearable(account, direction, amount)
        self._leg(account, direction, part)
        if part < amount:
            self._leg(self.system("funding", asset), direction, amount - part)

    def move(
        self,
        purse: PurseState,
        entry_type: EntryType,
        funds: Funds,
        *,
        related: Wallet | None = None,
        debt: int = 0,
    ) -> None:
        """Write one line of a wallet's ledger, with its entries and its changes to lots.

        `debt` is the part of the line that no lot bears: it becomes debt, or is written off.
        """
        source, target = FLOWS[entry_type]
        amount = total(funds) + debt
        if not amount:
            return
        before = purse.available
        for lot, part in funds:
            lot.changed = True
            for bucket, change in ((source, -part), (target, part)):
                if bucket and bucket != "debt":
                    setattr(lot, bucket, getattr(lot, bucket) + change)
                if bucket == "available":
                    purse.available += change
        if source:
            self.debit(self.account(getattr(purse.row, f"{source}_id")), amount - debt)
            if debt:
                self.debit(self.account(purse.row.debt_id), debt)
            purse.debt += amount if source == "debt" else debt
        if target:
            self.credit(self.account(getattr(purse.row, f"{target}_id")), amount)
            purse.debt -= amount if target == "debt" else 0
        if not (source and target):
            purse.total_credits += 0 if source else amount
            purse.total_debits += amount if source else 0
            purse.transaction_count += purse.row.id not in self._counted
            self._counted.add(purse.row.id)
        purse.sequence += 1
        self.changes.lines.append(self._line(purse, entry_type, funds, amount, before, related))

    def _line(
        self,
        purse: PurseState,
        entry_type: EntryType,
        funds: Funds,
        amount: int,
        before: int,
        related: Wallet | None,
    ) -> dict[str, Any]:
        source, target = FLOWS[entry_type]
        return {
            "id": ids.new_id(),
            "tenant_id": purse.row.tenant_id,
            "purse_id": purse.row.id,
            "wallet_id": purse.row.wallet_id,
            "asset_id": purse.row.asset_id,
            "transaction_id": self.transaction.id,
            "movement_id": self._movements[-1][0],
            "related_wallet_id": related.id if related else None,
            "effective_at": self.at,
            "sequence": purse.sequence,
            "entry_type": entry_type.value,
            "direction": "credit" if source is None or target == "available" else "debit",
            "amount": amount,
            "balance_before": before,
            "balance_after": purse.available,
            "debt_after": purse.debt,
            "lots": [
                {
                    "lot": ids.show_id("lot", lot.id),
                    "amount": str(part),
                    "balance_after": str(lot.available),
                }
                for lot, part in funds
            ],
            "total_credits": purse.total_credits,
            "total_debits": purse.total_debits,
            "transaction_count": purse.transaction_count,
        }

    def send(self, payer: PurseState, funds: Funds, payee: PurseState, less: int = 0) -> None:
        """From one wallet's lots to another's ordinary money, `less` a fee."""
        self.move(payer, EntryType.TRANSFER_OUT, funds, related=payee.row.wallet)
        self.move(
            payee,
            EntryType.TRANSFER_IN,
            payee.ordinary(total(funds) - less),
            related=payer.row.wallet,
        )

    def give_back(
        self,
        purse: PurseState,
        entry_type: EntryType,
        funds: Funds,
        taken_by: UUID,
        *,
        related: Wallet | None = None,
    ) -> None:
        """Return money to the lots that the transaction `taken_by` took it from."""
        self.move(purse, entry_type, funds, related=related)
        self._returned.append((purse, funds, taken_by))

    def _make_whole(self, purse: PurseState, lot: LotState, back: int, left_at: int) -> None:
        """Money that is back in a lot goes to whatever stood in for it since the line `left_at`."""
        for index in range(len(purse.borne)):
            borne = purse.borne[index]
            # The standing lot also holds newer money, for which nothing stood in.
            if borne.lot != lot.id or (lot.standing and borne.sequence <= left_at):
                continue
            if not (part := min(back, borne.amount, lot.available)):
                continue
            back -= part
            rest = borne._replace(amount=borne.amount - part)
            purse.borne = (*purse.borne[:index], rest, *purse.borne[index + 1 :])
            bearer = purse.lot(borne.bearer)
            restored = part if borne.bearer else max(part - purse.debt, 0)
            self.next_movement("Wallet made whole")
            if bearer is lot:
                self.move(purse, EntryType.REPAY, [(lot, part - restored)])
                continue
            self.move(purse, EntryType.RESTORE, [(bearer, restored)])
            self.move(purse, EntryType.REPAY, [(lot, part)])
            self._make_whole(purse, bearer, restored, borne.sequence)

    def gainer(self, lot: LotState, asset: Asset, direction: str, amount: int) -> AccountFacts:
        """Who has what expires of a lot. An expiry never fails, whatever a promotion's account."""
        if not lot.paid_by:
            return self.system("expired", asset)
        payer = self.account(lot.paid_by)
        bears = self.bearable(payer, direction, amount) == amount
        return payer if bears else self.system("promotions", asset)

    def has_expired(self, lot: LotState) -> bool:
        return lot.expires_at is not None and lot.expires_at <= self.at

    def forfeit(self, purse: PurseState, funds: Funds) -> None:
        for lot, amount in funds:
            # A purse may hold any number of lots, and each takes two entries.
            if len(self._legs) + 2 > MAX_ENTRIES:
                self.next_movement(EXPIRED_FUNDS)
            self.move(purse, EntryType.EXPIRE, [(lot, amount)])
            self.credit(self.gainer(lot, purse.row.asset, "credit", amount), amount)

    def finish(self) -> None:
        """Do what follows from the steps, then apply all of it to the batch or raise a refusal."""
        for purse, funds, taken_by in self._returned:
            if any(each.amount for each in purse.borne):
                lines = Line.objects.filter(transaction=taken_by, purse=purse.row)
                left_at = min(lines.values_list("sequence", flat=True))
                for lot, amount in funds:
                    self._make_whole(purse, lot, amount, left_at)
        for purse in self._purses.values():
            # Money that returns to an expired lot expires at once; what else arrives repays debt.
            if lapsed := purse.lapsed(self.at):
                self.next_movement(EXPIRED_FUNDS)
                self.forfeit(purse, lapsed)
            if purse.debt and (repayment := purse.free(purse.debt)):
                self.next_movement("Debt repaid")
                self.move(purse, EntryType.REPAY, repayment)
                purse.pass_on_debt(repayment)
        postings = [self._posting(*movement) for movement in self._movements if movement[1]]
        for posting in postings:
            rules.check_shape(posting)
        if self.transaction.type == TransactionType.DEPOSIT and self.transaction.to_wallet:
            self.purse(
                self.transaction.to_wallet, self.transaction.asset
            )  # Failed, it has no line.
        counted = self._locked.tallies and limits.after(
            self.batch,
            self._locked.tallies,
            self.transaction,
            self._purses.values(),
            self.changes.lines,
            self.changes.reservations,
        )
        self.batch.date(postings)
        self.batch.apply(postings)
        self._locked.tallies |= counted

        transaction = self.transaction
        transaction.movement_ids = transaction.movement_ids + [posting.id for posting in postings]
        if transaction.status != TransactionStatus.PENDING:
            transaction.completed_at = self.at
        self.changes.transactions.append(transaction)
        self._locked.changes.extend(self.changes)
        for key, purse in self._purses.items():
            if bool(purse.debt) != (purse.row.id in purse.owners_debts):
                purse.owners_debts ^= {purse.row.id}
                self._locked.changes.in_debt[purse.row.id] = bool(purse.debt)
            if purse.borne != self._locked.purses[key].borne:
                self._locked.changes.borne[purse.row.id] = purse.borne
            self._locked.purses[key] = purse

    def _posting(self, movement_id: UUID, legs: list[Leg], description: str) -> Posting:
        transaction = self.transaction
        return Posting(
            id=movement_id,
            legs=legs,
            actor=self.actor,
            description=description or transaction.description or _TYPE_NAMES[transaction.type],
            reference=transaction.reference,
            asked_for=None if self.at == self.batch.now else self.at,
            origin=transaction.id,
        )
