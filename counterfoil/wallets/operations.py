"""A method for each wallet route that writes. `wallets.calls.writes` does the work of both."""

from collections.abc import Sequence
from typing import Literal, Unpack

from counterfoil.wallets.arguments import (
    Amount,
    Day,
    DecimalText,
    Fee,
    InitialBalance,
    LotTerms,
    Metadata,
    Moment,
    OwnerType,
    Ref,
    Split,
    Status,
    Words,
)
from counterfoil.wallets.asking import Asking
from counterfoil.wallets.records import (
    Conversion,
    Erasure,
    Owner,
    Quote,
    Rate,
    Receipt,
    Reservation,
    RewardProgram,
    Transaction,
    Wallet,
)


class Operations(Asking):
    def create_owner(
        self,
        code: str,
        *,
        type: OwnerType | None = None,
        tier: str | None = None,
        name: str | None = None,
        metadata: Metadata | None = None,
    ) -> Owner:
        return self._write(self.create_owner, locals())

    def update_owner(
        self,
        owner: str,
        *,
        type: OwnerType | None = None,
        tier: str | None = None,
        name: str | None = None,
        status: Status | None = None,
        metadata: Metadata | None = None,
    ) -> Owner:
        """A status holds for all of the owner's wallets. A `tier` of "" takes the tier away."""
        return self._write(self.update_owner, locals())

    def erase_owner(self, owner: str, *, reason: str) -> Erasure:
        """Erase for good the personal text of an owner whose wallets are closed."""
        return self._write(self.erase_owner, locals())

    def open_wallet(
        self,
        code: str,
        *,
        owner: Ref,
        name: str | None = None,
        initial_balance: InitialBalance | None = None,
        idempotency_key: str | None = None,
        **more: Unpack[Words],
    ) -> Wallet:
        """A new `owner` makes a customer. An `initial_balance` needs a key."""
        return self._write(self.open_wallet, locals())

    def update_wallet(
        self,
        wallet: str,
        *,
        name: str | None = None,
        status: Status | None = None,
        metadata: Metadata | None = None,
    ) -> Wallet:
        return self._write(self.update_wallet, locals())

    def credit_wallet(
        self,
        wallet: str,
        *,
        asset: Ref,
        amount: Amount,
        idempotency_key: str,
        counter_account: Ref | None = None,
        lot: LotTerms | None = None,
        fee: Fee | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Add money from outside."""
        return self._write(self.credit_wallet, locals())

    def deposit(
        self,
        *,
        to_wallet: Ref,
        asset: Ref,
        amount: Amount,
        idempotency_key: str,
        external_reference: str | None = None,
        fee: Fee | None = None,
        lot: LotTerms | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Expect money from outside. Pending until you `settle` or `fail` it."""
        return self._write(self.deposit, locals())

    def debit_wallet(
        self,
        wallet: str,
        *,
        asset: Ref,
        amount: Amount,
        idempotency_key: str,
        counter_account: Ref | None = None,
        category: str | None = None,
        lot_order: Literal["expiring", "oldest", "newest"] | None = None,
        lot: str | None = None,
        fee: Fee | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Take money out at once."""
        return self._write(self.debit_wallet, locals())

    def write_off(
        self,
        wallet: str,
        *,
        asset: Ref,
        reason: str,
        idempotency_key: str,
        amount: Amount | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Give up on a debt, or a part of it."""
        return self._write(self.write_off, locals())

    def transfer(
        self,
        *,
        from_wallet: Ref,
        to_wallet: Ref,
        idempotency_key: str,
        asset: Ref | None = None,
        amount: Amount | None = None,
        to_asset: Ref | None = None,
        to_amount: Amount | None = None,
        exchange_wallet: Ref | None = None,
        quote: str | None = None,
        fee: Fee | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Another `to_asset` makes it an exchange, through an `exchange_wallet`."""
        return self._write(self.transfer, locals())

    def pay(
        self,
        *,
        from_wallet: Ref,
        asset: Ref,
        amount: Amount,
        idempotency_key: str,
        to_wallet: Ref | None = None,
        splits: Sequence[Split] | None = None,
        category: str | None = None,
        fee: Fee | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Pay one payee, or several by shares."""
        return self._write(self.pay, locals())

    def withdraw(
        self,
        *,
        from_wallet: Ref,
        asset: Ref,
        amount: Amount,
        idempotency_key: str,
        fee: Fee | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Pending until you `settle` or `fail` it."""
        return self._write(self.withdraw, locals())

    def credit_receipt(
        self, receipt: str, *, wallet: Ref, idempotency_key: str, **more: Unpack[Words]
    ) -> Receipt:
        """Give unallocated money to a wallet."""
        return self._write(self.credit_receipt, locals())

    def send_back_receipt(
        self, receipt: str, *, idempotency_key: str, day: Day | None = None, **more: Unpack[Words]
    ) -> Receipt:
        """Record that the bank paid unallocated money back."""
        return self._write(self.send_back_receipt, locals())

    def record_external(
        self,
        *,
        network: str,
        external_reference: str,
        asset: Ref,
        amount: Amount,
        idempotency_key: str,
        from_wallet: Ref | None = None,
        to_wallet: Ref | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Record what settles on another network."""
        return self._write(self.record_external, locals())

    def settle(
        self,
        transaction: str,
        *,
        idempotency_key: str,
        external_reference: str | None = None,
        counter_account: Ref | None = None,
        amount: Amount | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        return self._write(self.settle, locals())

    def fail(
        self,
        transaction: str,
        *,
        error_code: str,
        idempotency_key: str,
        error_description: str | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        return self._write(self.fail, locals())

    def refund(
        self,
        transaction: str,
        *,
        reason: str,
        idempotency_key: str,
        amount: Amount | None = None,
        from_wallet: Ref | None = None,
        refund_fee: bool | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        return self._write(self.refund, locals())

    def chargeback(
        self,
        transaction: str,
        *,
        reason: str,
        idempotency_key: str,
        amount: Amount | None = None,
        from_wallet: Ref | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """As a refund, but what the payee cannot cover becomes debt."""
        return self._write(self.chargeback, locals())

    def reverse_transaction(
        self,
        transaction: str,
        *,
        reason: str,
        idempotency_key: str,
        counter_account: Ref | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        """Undo a settled withdrawal, a chargeback, a write-off, an award or a conversion."""
        return self._write(self.reverse_transaction, locals())

    def reserve(
        self,
        *,
        wallet: Ref,
        asset: Ref,
        amount: Amount,
        idempotency_key: str,
        category: str | None = None,
        expires_in: int | None = None,
        **more: Unpack[Words],
    ) -> Reservation:
        """Hold funds until you `commit` or `release` them, or `expires_in` seconds pass."""
        return self._write(self.reserve, locals())

    def commit(
        self,
        reservation: str,
        *,
        idempotency_key: str,
        amount: Amount | None = None,
        to_wallet: Ref | None = None,
        counter_account: Ref | None = None,
        splits: Sequence[Split] | None = None,
        fee: Fee | None = None,
        final: bool | None = None,
        **more: Unpack[Words],
    ) -> Reservation:
        """Spend reserved funds. It does not commit a database transaction."""
        return self._write(self.commit, locals())

    def adjust(
        self,
        reservation: str,
        *,
        idempotency_key: str,
        amount: Amount | None = None,
        expires_in: int | None = None,
        **more: Unpack[Words],
    ) -> Reservation:
        """Hold `amount` from now, or expire `expires_in` seconds from now."""
        return self._write(self.adjust, locals())

    def release(
        self, reservation: str, *, idempotency_key: str, **more: Unpack[Words]
    ) -> Reservation:
        return self._write(self.release, locals())

    def set_rate(
        self,
        *,
        from_asset: Ref,
        to_asset: Ref,
        rate: DecimalText,
        reciprocal: bool | None = None,
        idempotency_key: str | None = None,
    ) -> Rate:
        return self._write(self.set_rate, locals())

    def create_quote(
        self,
        *,
        asset: Ref,
        to_asset: Ref,
        exchange_wallet: Ref,
        amount: Amount | None = None,
        to_amount: Amount | None = None,
        spread_percent: DecimalText | None = None,
        expires_in: int | None = None,
    ) -> Quote:
        """Fix both amounts of an exchange, for one `transfer` to use."""
        return self._write(self.create_quote, locals())

    def create_reward_program(
        self,
        code: str,
        *,
        token_asset: Ref,
        payout_asset: Ref,
        daily_cap: Amount,
        name: str | None = None,
    ) -> RewardProgram:
        return self._write(self.create_reward_program, locals())

    def update_reward_program(
        self, program: str, *, daily_cap: Amount, starts_on: Moment | None = None
    ) -> RewardProgram:
        """Change the cap from a day on, today by default."""
        return self._write(self.update_reward_program, locals())

    def award(
        self,
        program: str,
        *,
        owner: Ref,
        amount: Amount,
        idempotency_key: str,
        **more: Unpack[Words],
    ) -> Transaction:
        return self._write(self.award, locals())

    def convert(self, program: str, *, idempotency_key: str, **more: Unpack[Words]) -> Conversion:
        """Convert every member's tokens, at the current rate."""
        return self._write(self.convert, locals())

    def cash_out(
        self,
        program: str,
        *,
        owner: Ref,
        wallet: Ref,
        idempotency_key: str,
        amount: Amount | None = None,
        **more: Unpack[Words],
    ) -> Transaction:
        return self._write(self.cash_out, locals())
