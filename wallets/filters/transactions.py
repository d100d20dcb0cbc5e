from typing import Any

from django.db.models import QuerySet

from ledger.admin.forms import ActorField, CodeChoice, any_of
from ledger.api import fields
from ledger.filters.amounts import amount_filter, of_amount
from ledger.filters.base import (
    ChoiceFilter,
    Filter,
    Ordering,
    PeriodFilters,
    RowFilter,
    StaffFilter,
)
from ledger.filters.metadata import MetadataFilters
from ledger.models import Asset
from wallets import reading
from wallets.filters.base import for_one_wallet
from wallets.forms import HolderField
from wallets.models import Owner, Program, Transaction, TransactionStatus, TransactionType, Wallet


class TransactionFilters(MetadataFilters, PeriodFilters):
    wallet = RowFilter(Wallet, staff=HolderField(Wallet), method="applied_elsewhere")
    type = ChoiceFilter(TransactionType)
    status = ChoiceFilter(TransactionStatus)
    reference = Filter(fields.Text())
    external_reference = Filter(fields.Text())
    original = RowFilter(Transaction)
    amount = amount_filter("In minor units.")
    asset = StaffFilter(CodeChoice(Asset))
    actor = StaffFilter(ActorField(label="Handled by"), method="_by")
    owner = StaffFilter(HolderField(Owner, label="Rewards of"))
    program = StaffFilter(CodeChoice(Program))

    def filter_queryset(self, queryset: QuerySet[Transaction]) -> Any:
        # First, since the order and the period depend on the join that it makes.
        if wallet := self.values["wallet"]:
            rows = for_one_wallet(queryset, self.tenant)
            queryset = reading.transactions_of(wallet, status=self.values["status"], among=rows)
        return super().filter_queryset(queryset)

    def ordering(self) -> Ordering:
        return reading.transaction_order(self.values["wallet"])

    def _of_amount(self, rows: QuerySet[Any], name: str, wanted: Any) -> QuerySet[Transaction]:
        return rows.filter(of_amount(wanted))

    def _by(self, rows: QuerySet[Transaction], name: str, actor: str) -> QuerySet[Transaction]:
        return rows.filter(ActorField.matching(actor) | ActorField.matching(actor, "completed_by"))


class PendingFilters(TransactionFilters):
    type = Filter(
        fields.Text(),
        staff=any_of(
            [("withdrawal", "Withdrawals"), ("deposit", "Deposits"), ("external", "External")]
        ),
    )

    def filter_queryset(self, queryset: QuerySet[Transaction]) -> Any:
        # A wallet has an index of those that did not succeed at once.
        self.values["status"] = TransactionStatus.PENDING
        return super().filter_queryset(queryset)
