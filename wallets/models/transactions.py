"""Intents and their outcomes."""

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from ledger.database.searching import metadata_index, words_index
from ledger.models import Account, Asset, Tenant, erasable, guards
from ledger.models.fields import Identified, Link, MoneyField
from wallets.models import blanks
from wallets.models.holders import Owner, Wallet


class TransactionType(models.TextChoices):
    CREDIT = "credit"
    DEBIT = "debit"
    TRANSFER = "transfer"
    EXCHANGE = "exchange"
    PAYMENT = "payment"
    WITHDRAWAL = "withdrawal"
    DEPOSIT = "deposit"
    EXTERNAL = "external"
    REFUND = "refund"
    CHARGEBACK = "chargeback"
    WRITE_OFF = "write_off", "Write-off"
    RESERVE = "reserve"
    COMMIT = "commit"
    ADJUST = "adjust", "Adjustment"
    RELEASE = "release"
    EXPIRY = "expiry"
    AWARD = "award"
    CONVERSION = "conversion"
    CASH_OUT = "cash_out", "Cash-out"
    REVERSAL = "reversal"
    # These two change their pending transaction, so only refused attempts are kept as such.
    SETTLE = "settle"
    FAIL = "fail"


class TransactionStatus(models.TextChoices):
    PENDING = "pending"
    SUCCEEDED = "succeeded"
    FAILED = "failed"


BY_BANK = Q(type__in=["deposit", "withdrawal"])  # what a statement's line may name
NAMES = ("reference", "external_reference")


def bare(column: str) -> models.Func:
    """A name's Latin letters and digits in lower case, since banks respell the rest."""
    folded = "lower(replace(normalize(%(expressions)s, NFKD), 'ß', 'ss'))"
    template = f"regexp_replace({folded}, '[^a-z0-9]+', '', 'g')"
    return models.Func(column, template=template, output_field=models.TextField())


class Transaction(Identified):
    id_prefix = "txn"
    replayed = False  # the key was known, and nothing new happened

    tenant = Link(Tenant)
    type = models.CharField(max_length=20, choices=TransactionType)
    status = models.CharField(max_length=10, choices=TransactionStatus)
    refused = models.BooleanField(default=False, help_text="Failed at once, and moved nothing.")
    from_wallet = Link(Wallet, null=True)
    to_wallet = Link(Wallet, null=True)
    exchange_wallet = Link(Wallet, null=True)
    counter_account = Link(Account, null=True)
    owner = Link(Owner, null=True, help_text="The member, in a reward program.")
    program = Link("wallets.Program", null=True)
    reservation = Link("wallets.Reservation", null=True)
    quote = Link("wallets.Quote", null=True)
    original = Link("self", null=True, related_name="follow_ups")
    asset = Link(Asset)
    amount = MoneyField(null=True)
    expected_amount = MoneyField(null=True, help_text="What a deposit was made for.")
    to_asset = Link(Asset, null=True)
    to_amount = MoneyField(null=True)
    rate = models.TextField(null=True)
    fee = MoneyField(default=0)  # of a refund or a reversal, what it returned
    fee_on_top = models.BooleanField(default=False, help_text="The sender bears the fee.")
    fee_account = Link(Account, null=True, help_text="Empty for the system's.")
    # What later steps go by: a deposit's `fee` and `lot`, and a refund's `refund_fee`.
    terms = models.JSONField(null=True)
    # Each has to_wallet (a code) and amount, before the fee; a payment's also have share and fee.
    splits = models.JSONField(default=list)
    category = models.TextField(null=True)
    movement_ids = ArrayField(models.UUIDField(), default=list)
    description = models.TextField(default="")
    reference = models.TextField(null=True, db_collation="C")
    reason = models.TextField(null=True)
    metadata = models.JSONField(default=dict)
    network = models.TextField(null=True)
    external_reference = models.TextField(null=True, db_collation="C")
    error_code = models.TextField(null=True)
    error_description = models.TextField(null=True)
    error_data = models.JSONField(null=True)
    actor = models.TextField("made by")
    completed_by = models.TextField(null=True, help_text="Who settled or failed it.")
    completion = models.JSONField(default=dict, help_text="Their description, reference, metadata.")
    created_at = models.DateTimeField()
    completed_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(refused=False) | Q(status="failed", movement_ids=[]),
                name="refused_moves_nothing",
            ),
            models.UniqueConstraint(
                fields=["original"],
                condition=Q(type="reversal", refused=False),
                name="reversed_once",
            ),
            models.UniqueConstraint(
                fields=["quote"],
                condition=Q(quote__isnull=False, refused=False),
                name="quote_used_once",
            ),
        ]
        indexes = [
            models.Index(fields=["tenant", "created_at", "id"], name="transaction_by_time"),
            models.Index(fields=["tenant", "type", "created_at", "id"], name="transaction_by_type"),
            models.Index(fields=["tenant", "amount"], name="transaction_by_amount"),
            words_index("description", "transaction_by_words"),
            metadata_index("transaction_by_metadata", empty={}),
            models.Index(
                fields=["tenant", "status", "created_at", "id"],
                condition=~Q(status="succeeded"),
                name="transaction_unsuccessful",
            ),
            *(
                models.Index(
                    fields=fields, condition=Q((f"{fields[0]}__isnull", False)), name=f"txn_{name}"
                )
                for name, fields in {
                    "by_reference": ["reference"],
                    "by_external_reference": ["external_reference"],
                    "follow_ups": ["original"],
                    "of_member": ["owner", "created_at", "id"],
                }.items()
            ),
            *(
                models.Index(
                    bare(name),
                    condition=BY_BANK & Q((f"{name}__isnull", False)),
                    name=f"txn_bare_{name}",
                )
                for name in NAMES
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed(
                "id",
                "tenant_id",
                "type",
                "from_wallet_id",
                "to_wallet_id",
                "asset_id",
                "expected_amount",
                "fee_account_id",
                "terms",
            ),
            pgtrigger.Trigger(
                name="fixed_amount",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "((OLD.amount, OLD.fee, OLD.fee_on_top) "
                    "IS DISTINCT FROM (NEW.amount, NEW.fee, NEW.fee_on_top) "
                    "AND (OLD.type, NEW.status) <> ('deposit', 'succeeded'))"
                ),
                func=guards.refuse("An amount and its fee never change, unless a deposit settles"),
            ),
            *erasable.declare(
                "wallets_transaction", blanks.TRANSACTION, guards.ends_once("transaction")
            ),
        ]

    @property
    def paid(self) -> int:
        """What the sender gives up; in a refund or a reversal, what they get back."""
        return (self.amount or 0) + (self.fee if self.fee_on_top else 0)

    @property
    def received(self) -> int:
        """What is left after the fee."""
        return self.paid - self.fee

    @property
    def fee_borne_by(self) -> str | None:
        return ("sender" if self.fee_on_top else "receiver") if self.fee else None


class Party(models.Model):
    """A wallet's part in a transaction, so that its transactions are found by one index."""

    pk = models.CompositePrimaryKey("wallet", "created_at", "transaction")
    tenant = Link(Tenant)
    wallet = Link(Wallet)
    created_at = models.DateTimeField()
    transaction = models.ForeignKey(
        Transaction, models.PROTECT, related_name="parties", db_index=False
    )
    at_once = models.BooleanField(help_text="It succeeded at once: never refused or pending.")

    class Meta:
        indexes = [
            models.Index(
                fields=["wallet", "created_at", "transaction"],
                condition=Q(at_once=False),
                name="party_refused_or_pending",
            )
        ]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.wallet} in {self.transaction}"
