"""One tenant's ledger. Modules that need Django are imported late, once `connect` has set it up."""

from collections.abc import Sequence
from datetime import date, datetime

from counterfoil.calling import ACTOR, call
from counterfoil.wallets.batches import Batches
from counterfoil.wallets.controls import Controls
from counterfoil.wallets.operations import Operations
from counterfoil.wallets.reads import Reads
from ledger.errors import Refusal
from ledger.posting.drafts import MovementDraft, ReversalPart
from ledger.reading.records import AccountBalance, PostedMovement


class Ledger(Batches, Controls, Operations, Reads):
    """Made by `connect`. Safe to share between threads. Each method may raise a `Refusal`."""

    def create_asset(self, code: str, *, scale: int, name: str = "") -> str:
        """Gives the new asset's id."""
        from ledger import chart

        return call(
            lambda: chart.create_asset(tenant=self._tenant, code=code, scale=scale, name=name)
        ).public_id

    def set_reporting_rate(self, *, from_asset: str, to_asset: str, rate: str, day: date) -> str:
        """For reports in one currency. Gives the rate's id."""
        from ledger.rates.setting import set_rate

        pair = {"from_asset": from_asset, "to_asset": to_asset}
        found, _ = call(lambda: set_rate(self._tenant, **pair, day=day, rate=rate, actor=ACTOR))
        return found.public_id

    def create_account(
        self,
        code: str,
        *,
        type: str,
        asset: str,
        name: str = "",
        book: str | None = None,
        parent: str | None = None,
        min_balance: int | None = 0,
        customer_funds: bool = False,
    ) -> str:
        """Gives the new account's id. A `min_balance` of None means no floor."""
        from ledger import chart

        return call(
            lambda: chart.create_account(
                tenant=self._tenant,
                code=code,
                type=type,
                asset=asset,
                name=name,
                book=book,
                parent=parent,
                min_balance=min_balance,
                customer_funds=customer_funds,
            )
        ).public_id

    def post(self, movement: MovementDraft, *, dry_run: bool = False) -> PostedMovement:
        from ledger.posting.post import post

        return call(lambda: post(self._tenant, movement, actor=ACTOR), dry_run=dry_run)

    def post_batch(
        self, movements: Sequence[MovementDraft], *, atomic: bool, dry_run: bool = False
    ) -> list[PostedMovement | Refusal]:
        """An atomic batch raises its first refusal; any other gives refusals in its results."""
        from ledger.posting.post import post_batch

        return call(
            lambda: post_batch(self._tenant, movements, atomic=atomic, actor=ACTOR), dry_run=dry_run
        )

    def reverse(
        self,
        movement: str,
        *,
        reason: str,
        idempotency_key: str,
        effective_at: datetime | date | None = None,
        amount: int | None = None,
        entries: Sequence[ReversalPart] | None = None,
        replacement: MovementDraft | None = None,
        dry_run: bool = False,
    ) -> PostedMovement:
        """Reverse all that is left of a movement, or the part that `amount` or `entries` names."""
        from ledger.posting.reversal import reverse

        return call(
            lambda: reverse(
                self._tenant,
                movement,
                reason=reason,
                idempotency_key=idempotency_key,
                actor=ACTOR,
                effective_at=effective_at,
                amount=amount,
                entries=entries,
                replacement=replacement,
            ),
            dry_run=dry_run,
        )

    def balances(
        self,
        accounts: Sequence[str],
        *,
        at: datetime | date | None = None,
        known_at: datetime | date | None = None,
    ) -> list[AccountBalance]:
        """Of up to 1,000 accounts, in that order and from one snapshot."""
        from ledger.reading.balances import balances_of
        from ledger.reading.due import book_due

        refs = [accounts] if isinstance(accounts, str) else accounts
        call(lambda: book_due(self._tenant))
        return call(lambda: balances_of(self._tenant, refs, at=at, known_at=known_at), reads=True)

    def balance(
        self,
        account: str,
        *,
        at: datetime | date | None = None,
        known_at: datetime | date | None = None,
    ) -> AccountBalance:
        """The balance in effect `at` a moment, as it had been recorded by `known_at`."""
        from ledger.models import Account
        from ledger.reading.balances import account_balance
        from ledger.reading.due import book_due

        def read() -> AccountBalance:
            found = Account.find(self._tenant, account, "tenant", "asset")
            return account_balance(found, at=at, known_at=known_at)

        call(lambda: book_due(self._tenant))
        return call(read, reads=True)
