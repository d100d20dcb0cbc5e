"""Money that reached a bank, and waits for someone to say whose it is."""

from django.db import models
from django.db.models import Q, Sum
from django.db.models.functions import Coalesce

from ledger import clock
from ledger.models import Entry, Movement, StatementLine, Tenant, guards
from ledger.models.audit import watch
from ledger.models.fields import Identified, Link, MoneyField
from wallets.models.transactions import Transaction


class ReceiptStatus(models.TextChoices):
    PENDING = "pending", "Unallocated"
    CREDITED = "credited"
    SENT_BACK = "sent_back"


class Receipt(Identified):
    id_prefix = "rcp"

    tenant = Link(Tenant)
    line = Link(StatementLine)
    entry = Link(Entry, help_text="Of the bank's account, against `system:unallocated`.")
    reason = models.TextField(help_text="Why no wallet got it.")
    status = models.CharField(max_length=10, choices=ReceiptStatus, default=ReceiptStatus.PENDING)
    transaction = Link(Transaction, null=True, help_text="The credit.")
    movement = Link(Movement, null=True, help_text="What sent it back.")
    created_at = models.DateTimeField(default=clock.now)
    ended_by = models.TextField(null=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "unallocated receipt"
        verbose_name_plural = "unallocated money"
        constraints = [
            models.UniqueConstraint(fields=["line"], name="receipt_once"),
            models.CheckConstraint(
                condition=(Q(status="credited") ^ Q(transaction=None))
                & (Q(status="sent_back") ^ Q(movement=None)),
                name="receipt_ends_whole",
            ),
        ]
        indexes = [
            models.Index(fields=["tenant", "id"], name="receipt_by_age"),
            models.Index(fields=["entry"], name="receipt_by_entry"),
            models.Index(fields=["movement"], name="receipt_by_movement"),
            models.Index(
                fields=["tenant", "id"], condition=Q(status="pending"), name="receipt_pending"
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "line_id", "entry_id", "reason", "created_at"),
            guards.ends_once("receipt"),
        ]

    def __str__(self) -> str:
        return str(self.line)

    @classmethod
    def with_amounts(cls) -> models.QuerySet["Receipt"]:
        """Each with `amount`: the line's, less what has been reversed of its entry."""
        reversals = Entry.objects.filter(reversal_of=models.OuterRef("entry")).values("reversal_of")
        undone = models.Subquery(reversals.annotate(sum=Sum("amount")).values("sum"))
        left = models.F("line__amount") - Coalesce(undone, 0, output_field=MoneyField())
        amount = models.ExpressionWrapper(left, output_field=MoneyField())
        return cls.objects.annotate(amount=amount).select_related("line__account__asset")


WAITING = Q(status=ReceiptStatus.PENDING, amount__gt=0)  # of `with_amounts`

watch(Receipt, label="(SELECT day::text FROM ledger_statementline WHERE id = r.line_id)")
