"""One operation's work in memory. It reaches the batch whole, or not at all."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID

from ledger import ids
from ledger.errors import InvalidRequest, ManagedAccount, UnknownAccount
from ledger.models import MAIN_BOOK, Asset, Status
from ledger.posting import rules
from ledger.posting.batch import Batch
from ledger.posting.facts import Accounts
from ledger.posting.resolve import MAX_ENTRIES
from ledger.posting.state import AccountFacts, Leg, Posting
from ledger.validation import check_amount
from wallets.accounts import system_code
from wallets.engine.purses import Funds, LotState, PurseState, first, total, unrestricted
from wallets.engine.store import Changes
from wallets.errors import WalletInDebt
from wallets.models import FLOWS, EntryType, Transaction, TransactionStatus, Wallet

EXPIRED_FUNDS = "Expired funds"


class NeedsLock(Exception):
    """The batch must start again, with this account among those that it locks."""

    def __init__(self, account: str) -> None:
        self.account = account


@dataclass
class Locked:
    """All that a batch of operations holds under its locks, and what they have changed so far."""

    batch: Batch
    accounts: Accounts
    purses: dict[tuple[UUID, UUID], PurseState]  # by wallet and asset
    changes: Changes = field(default_factory=Changes)


class Operation:
    def __init__(self, locked: Locked, transaction: Transaction, at: datetime) -> None:
        self.batch, self.transaction, self.at = locked.batch, transaction, at
        self.actor = transaction.actor
        self.changes = Changes()
        self.unwritten = locked.changes  # of earlier operations in the batch; only to be read
        self._locked = locked
        self._purses: dict[tuple[UUID, UUID], PurseState] = {}
        self._counted: set[UUID] = set()
        self._movements: list[tuple[UUID, list[Leg], str]] = []
        self.next_movement()

    def purse(self, wallet: Wallet, asset: Asset) -> PurseState:
        """This operation's own copy of a purse, whatever the wallet's status."""
        key = wallet.id, asset.id
        if key not in self._purses:
            self._purses[key] = self._locked.purses[key].copy()
        return self._purses[key]

    def receiver(self, wallet: Wallet, asset: Asset) -> PurseState:
        purse = self.purse(wallet, asset)
        purse.require(Status.ACTIVE)
        return purse

    def sender(self, wallet: Wallet, asset: Asset) -> PurseState:
        purse = self.receiver(wallet, asset)
        if purse.owners_debts:
            raise WalletInDebt(
                f"The owner of {wallet} has a debt, and cannot send until it is repaid.",
                wallet=wallet.code,
                debt=str(purse.debt),
            )
        return purse

    def account(self, account_id: UUID) -> AccountFacts:
        return self._locked.accounts[account_id]

    def system(self, name: str, asset: Asset) -> AccountFacts:
        code = system_code(name, asset)
        if code not in self._locked.accounts:
            raise NeedsLock(code)
        return self._locked.accounts[code]

    def counter(self, ref: str | None, asset: Asset, default: str = "funding") -> AccountFacts:
        """The other side of money that enters or leaves: the caller's account, or a system one."""
        account = self._locked.accounts.get(ref) if ref else self.system(default, asset)
        if account is None:
            raise UnknownAccount(f"There is no account {ref!r}.", field="counter_account")
        if account.managed:
            raise ManagedAccount(
                f"{account.code} is managed, so it cannot be a counter account.",
                field="counter_account",
            )
        if (account.asset, account.book) != (asset.code, MAIN_BOOK):
            raise InvalidRequest.at("counter_account", f"must hold {asset} in the book main.")
        self.transaction.counter_account_id = account.id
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
            self.debit(self.account(purse.row.debt_id), debt)
            purse.debt += debt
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

    def send(self, payer: PurseState, funds: Funds, payee: PurseState) -> None:
        """From one wallet's lots to another's ordinary money."""
        self.move(payer, EntryType.TRANSFER_OUT, funds, related=payee.row.wallet)
        self.move(
            payee, EntryType.TRANSFER_IN, payee.ordinary(total(funds)), related=payer.row.wallet
        )

    def has_expired(self, lot: LotState) -> bool:
        return lot.expires_at is not None and lot.expires_at <= self.at

    def forfeit(self, purse: PurseState, funds: Funds) -> None:
        for lot, amount in funds:
            # A purse may hold any number of lots, and each takes two entries.
            if len(self._legs) + 2 > MAX_ENTRIES:
                self.next_movement(EXPIRED_FUNDS)
            self.move(purse, EntryType.EXPIRE, [(lot, amount)])
            gains = self.system("promotions" if lot.promotional else "expired", purse.row.asset)
            self.credit(gains, amount)

    def finish(self) -> None:
        """Do what follows from the steps, then apply all of it to the batch or raise a refusal."""
        for purse in self._purses.values():
            # Money that returns to an expired lot expires at once; what else arrives repays debt.
            if lapsed := purse.funds(self.has_expired):
                self.next_movement(EXPIRED_FUNDS)
                self.forfeit(purse, lapsed)
            if purse.debt and (repayment := first(purse.funds(unrestricted), purse.debt)):
                self.next_movement("Debt repaid")
                self.move(purse, EntryType.REPAY, repayment)
        postings = [self._posting(*movement) for movement in self._movements if movement[1]]
        self.batch.date(postings)
        self.batch.apply(postings)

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
            self._locked.purses[key] = purse

    def _posting(self, movement_id: UUID, legs: list[Leg], description: str) -> Posting:
        transaction = self.transaction
        posting = Posting(
            id=movement_id,
            legs=legs,
            actor=self.actor,
            description=description or transaction.description or transaction.get_type_display(),
            reference=transaction.reference,
            asked_for=None if self.at == self.batch.now else self.at,
            origin=transaction.id,
        )
        rules.check_shape(posting)
        return posting
