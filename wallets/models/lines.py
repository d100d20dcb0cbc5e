"""A wallet's own ledger."""

from django.db import models

from ledger import ids
from ledger.models import Asset, Direction, Movement, Tenant, guards
from ledger.models.fields import Link, MoneyField
from wallets.models.holders import Purse, Wallet
from wallets.models.transactions import Transaction, TransactionType


class EntryType(models.TextChoices):
    CREDIT = "credit"
    DEBIT = "debit"
    TRANSFER_IN = "transfer_in"
    TRANSFER_OUT = "transfer_out"
    RESERVE = "reserve"
    RELEASE = "release"
    COMMIT = "commit"
    EXPIRE = "expire"
    WITHDRAW = "withdraw"
    SETTLE = "settle"
    RETURN = "return"
    REPAY = "repay"
    WRITE_OFF = "write_off", "Write-off"
    RESTORE = "restore"
    REINSTATE = "reinstate"


# The purse's account that each type of line debits, and the one that it credits. None is the
# world outside the wallet, and only such lines count in a summary.
FLOWS: dict[str, tuple[str | None, str | None]] = {
    EntryType.CREDIT: (None, "available"),
    EntryType.DEBIT: ("available", None),
    EntryType.TRANSFER_IN: (None, "available"),
    EntryType.TRANSFER_OUT: ("available", None),
    EntryType.RESERVE: ("available", "reserved"),
    EntryType.RELEASE: ("reserved", "available"),
    EntryType.COMMIT: ("reserved", None),
    EntryType.EXPIRE: ("available", None),
    EntryType.WITHDRAW: ("available", "in_transit"),
    EntryType.SETTLE: ("in_transit", None),
    EntryType.RETURN: ("in_transit", "available"),
    EntryType.REPAY: ("available", "debt"),
    EntryType.WRITE_OFF: (None, "debt"),
    EntryType.RESTORE: ("debt", "available"),
    EntryType.REINSTATE: (None, "available"),
}

_SENT: tuple[str, ...] = ("debit", "transfer_out", "commit", "settle")
_RECEIVED: tuple[str, ...] = ("credit", "transfer_in")
# What `Line.fee` reads of a transaction.
FEE_FACTS = (
    *("type", "fee", "fee_on_top", "splits", "asset", "to_asset"),
    *("from_wallet", "to_wallet", "counter_account"),
)


class Line(models.Model):
    """One change to a purse. Along a purse, effective time and `number` never run backward."""

    number = models.BigAutoField(primary_key=True)
    id = models.UUIDField()
    tenant = Link(Tenant)
    purse = Link(Purse, related_name="lines")
    wallet = Link(Wallet, related_name="lines")
    asset = Link(Asset)
    transaction = models.ForeignKey(Transaction, models.PROTECT, related_name="lines")
    movement = models.ForeignKey(Movement, models.PROTECT, related_name="+", db_index=False)
    related_wallet = Link(Wallet, null=True)
    effective_at = models.DateTimeField("effective")
    sequence = models.BigIntegerField()
    entry_type = models.CharField("type", max_length=12, choices=EntryType)
    direction = models.CharField(max_length=6, choices=Direction)
    amount = MoneyField()
    balance_before = MoneyField()
    balance_after = MoneyField()
    debt_after = MoneyField()
    # Each has lot (an id), amount and balance_after, as the API shows them.
    lots = models.JSONField()
    # Running totals, so that a summary of any period is the difference of two lines.
    total_credits = MoneyField()
    total_debits = MoneyField()
    transaction_count = models.BigIntegerField()

    class Meta:
        verbose_name = "wallet line"
        indexes = [
            models.Index(fields=[*leading, "effective_at", "number"], name=f"line_by_{leading[-1]}")
            for leading in (["purse"], ["wallet"], ["wallet", "entry_type"], ["tenant"])
        ]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.public_id

    @property
    def public_id(self) -> str:
        return ids.show_id("lin", self.id)

    @property
    def fee(self) -> int:
        """The fee that the wallet bore in this line; in a refund or reversal, what it got back."""
        made_by = self.transaction
        if not made_by.fee or self.asset_id != made_by.asset_id:
            return 0
        senders, receivers, sender = _SENT, _RECEIVED, made_by.from_wallet_id
        if made_by.type in (TransactionType.REFUND, TransactionType.REVERSAL):
            senders, receivers, sender = receivers, senders, made_by.to_wallet_id
        # Where the receiver is outside, or is paid in another asset, the sender's line shows it.
        away = made_by.to_asset_id or made_by.counter_account_id
        if made_by.fee_on_top or (away and sender):
            sent = self.entry_type in senders and self.wallet_id == sender
            return made_by.fee if sent else 0
        if self.entry_type not in receivers:
            return 0
        cuts = {split["to_wallet"]: int(split["fee"]) for split in made_by.splits}
        return cuts[self.wallet.code] if cuts else made_by.fee
