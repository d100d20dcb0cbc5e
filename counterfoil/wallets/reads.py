"""A method for each wallet route that reads. `queries` has a function of each name."""

from typing import Unpack

from counterfoil.wallets.arguments import (
    Amount,
    Day,
    Moment,
    OwnerType,
    Paging,
    Pairs,
    Period,
    Status,
)
from counterfoil.wallets.asking import Asking
from counterfoil.wallets.funds_records import FundsRecord
from counterfoil.wallets.records import (
    Lot,
    Member,
    MemberActivity,
    MemberDetail,
    Owner,
    Page,
    Quote,
    Rate,
    Receipt,
    Reservation,
    RewardProgram,
    Transaction,
    TransactionDetail,
    Wallet,
    WalletEntry,
    WalletSummary,
)


class Reads(Asking):
    def owner(self, owner: str) -> Owner:
        return self._read(self.owner, locals())

    def owners(
        self,
        *,
        type: OwnerType | None = None,
        status: Status | None = None,
        tier: str | None = None,
        metadata: Pairs | None = None,
        **more: Unpack[Paging],
    ) -> Page[Owner]:
        return self._read(self.owners, locals())

    def wallet(self, wallet: str, *, at: Moment | None = None) -> Wallet:
        return self._read(self.wallet, locals())

    def wallets(
        self,
        *,
        owner: str | None = None,
        status: Status | None = None,
        metadata: Pairs | None = None,
        **more: Unpack[Paging],
    ) -> Page[Wallet]:
        return self._read(self.wallets, locals())

    def receipt(self, receipt: str) -> Receipt:
        return self._read(self.receipt, locals())

    def unallocated(
        self, *, account: str | None = None, waiting: bool | None = None, **more: Unpack[Paging]
    ) -> Page[Receipt]:
        return self._read(self.unallocated, locals())

    def wallet_ledger(
        self,
        wallet: str,
        *,
        asset: str | None = None,
        entry_type: str | None = None,
        reference: str | None = None,
        **more: Unpack[Period],
    ) -> Page[WalletEntry]:
        return self._read(self.wallet_ledger, locals())

    def wallet_entries(
        self,
        *,
        wallet: str | None = None,
        asset: str | None = None,
        entry_type: str | None = None,
        reference: str | None = None,
        **more: Unpack[Period],
    ) -> Page[WalletEntry]:
        """The lines of all wallets."""
        return self._read(self.wallet_entries, locals())

    def wallet_summary(
        self, wallet: str, *, asset: str, from_: Moment | None = None, to: Moment | None = None
    ) -> WalletSummary:
        return self._read(self.wallet_summary, locals())

    def lot(self, lot: str) -> Lot:
        return self._read(self.lot, locals())

    def wallet_lots(
        self,
        wallet: str,
        *,
        asset: str | None = None,
        live: bool | None = None,
        **more: Unpack[Paging],
    ) -> Page[Lot]:
        return self._read(self.wallet_lots, locals())

    def transaction(self, transaction: str) -> TransactionDetail:
        return self._read(self.transaction, locals())

    def transactions(
        self,
        *,
        wallet: str | None = None,
        type: str | None = None,
        status: str | None = None,
        reference: str | None = None,
        external_reference: str | None = None,
        original: str | None = None,
        amount: Amount | None = None,
        metadata: Pairs | None = None,
        **more: Unpack[Period],
    ) -> Page[Transaction]:
        """Refused ones included."""
        return self._read(self.transactions, locals())

    def reservation(self, reservation: str) -> Reservation:
        return self._read(self.reservation, locals())

    def reservations(
        self,
        *,
        wallet: str | None = None,
        status: str | None = None,
        reference: str | None = None,
        **more: Unpack[Paging],
    ) -> Page[Reservation]:
        return self._read(self.reservations, locals())

    def rate(self, rate: str) -> Rate:
        return self._read(self.rate, locals())

    def rates(
        self, *, from_asset: str | None = None, to_asset: str | None = None, **more: Unpack[Paging]
    ) -> Page[Rate]:
        return self._read(self.rates, locals())

    def quote(self, quote: str) -> Quote:
        return self._read(self.quote, locals())

    def quotes(self, **more: Unpack[Paging]) -> Page[Quote]:
        return self._read(self.quotes, locals())

    def reward_program(self, program: str) -> RewardProgram:
        return self._read(self.reward_program, locals())

    def reward_programs(self, **more: Unpack[Paging]) -> Page[RewardProgram]:
        return self._read(self.reward_programs, locals())

    def member(self, program: str, owner: str, *, days: int | None = None) -> MemberDetail:
        return self._read(self.member, locals())

    def members(self, program: str, **more: Unpack[Paging]) -> Page[Member]:
        return self._read(self.members, locals())

    def member_history(
        self, program: str, owner: str, **more: Unpack[Period]
    ) -> Page[MemberActivity]:
        return self._read(self.member_history, locals())

    def funds_record(self, funds_record: str) -> FundsRecord:
        return self._read(self.funds_record, locals())

    def funds_records(
        self,
        *,
        from_: Day | None = None,
        to: Day | None = None,
        short: bool | None = None,
        signed: bool | None = None,
        current: bool | None = None,
        **more: Unpack[Paging],
    ) -> Page[FundsRecord]:
        return self._read(self.funds_records, locals())
