"""What is done with a bank's lines that match no entry."""

from django.db import models
from django.db.models import F, Q

from ledger import clock
from ledger.models import guards
from ledger.models.audit import watch
from ledger.models.chart import Account
from ledger.models.fields import Coded, MoneyField
from ledger.models.reconciliation import StatementLine
from ledger.models.tenants import Tenant

POST = "post"
RUNNING_ORDER = ("position", "created_at", "id")


class Flow(models.TextChoices):
    IN = "in", "Money in"
    OUT = "out", "Money out"


class BankRule(Coded):
    id_prefix = "rul"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    action = models.TextField(help_text="`post`, or one that an app adds.")
    direction = models.CharField(max_length=3, choices=Flow, null=True)
    contains = models.TextField(null=True)
    max_amount = MoneyField(null=True)
    to_account = models.ForeignKey(Account, models.PROTECT, related_name="+", null=True)
    active = models.BooleanField(default=True)
    position = models.IntegerField(
        db_default=0, help_text="Among its account's; lowest runs first."
    )
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["tenant", "code"], name="bank_rule_code"),
            models.CheckConstraint(
                condition=Q(action=POST) ^ Q(to_account=None), name="bank_rule_posts_somewhere"
            ),
            models.CheckConstraint(
                condition=Q(max_amount__gt=0, direction__in=Flow.values)
                & ~Q(to_account=F("account")),
                name="bank_rule_is_sound",
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "code", "account_id", "action", "created_at"),
        ]

    def fits(self, line: StatementLine) -> bool:
        return (
            self.direction in (None, Flow.IN if line.amount > 0 else Flow.OUT)
            and (self.max_amount is None or abs(line.amount) <= self.max_amount)
            and _folded(self.contains or "") in _folded(line.text)
        )


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


watch(BankRule)
