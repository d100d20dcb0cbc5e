"""Bank statements, and the matches between their lines and the ledger's entries.

Money into the account is positive: a credit at the bank, and a debit in the ledger.
"""

from datetime import date

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q

from ledger import clock
from ledger.models import blanks, erasable, guards
from ledger.models.audit import watch
from ledger.models.chart import Account
from ledger.models.fields import Identified, Link, MoneyField
from ledger.models.journal import Entry
from ledger.models.tenants import Tenant

_WITHDRAWN_ONCE = pgtrigger.Trigger(
    name="withdrawn_once",
    when=pgtrigger.Before,
    operation=pgtrigger.Update,
    func=f"""
        IF OLD.withdrawn_at IS NOT NULL OR NEW.withdrawn_at IS NULL THEN
            {guards.refuse("A statement changes only by being withdrawn, once")}
        END IF;
        IF EXISTS (
            SELECT FROM ledger_statementline l JOIN ledger_matchitem i ON i.line_id = l.id
            WHERE l.statement_id = OLD.id
        ) THEN
            {guards.refuse("The matches of a statement are undone before it is withdrawn")}
        END IF;
        RETURN NEW;
    """,
)


def lines_digest(statement_id: str) -> str:
    """SQL for `Statement.lines_digest`. Stored digests depend on every byte of it."""
    return f"""(
        SELECT encode(sha256(COALESCE(string_agg(sha256(convert_to(
            jsonb_build_array(id, day, amount, description, reference, bank_id)::text, 'UTF8'
        )), '' ORDER BY id), '')), 'hex')
        FROM ledger_statementline WHERE statement_id = {statement_id}
    )"""


class Statement(Identified):
    """One imported file. Once withdrawn, it and its lines are in no figure: see `counted`."""

    id_prefix = "stm"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    file_name = models.TextField()
    format = models.TextField()
    bank_account = models.TextField()
    first_day = models.DateField()
    last_day = models.DateField()
    opening = MoneyField(null=True)
    closing = MoneyField(null=True)
    balances = models.JSONField(help_text="Each day with the bank's balance at its end, as text.")
    line_count = models.IntegerField()
    new_count = models.IntegerField(help_text="The lines that no earlier file had.")
    fee_count = models.IntegerField(db_default=0, help_text="The fees among its new lines.")
    choices = models.JSONField(null=True, help_text="How it was read, for the account's next file.")
    imported_by = models.TextField()
    imported_at = models.DateTimeField(default=clock.now)
    lines_digest = models.TextField(default="", help_text="The audit log is its witness.")
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by = models.TextField(null=True)
    withdrawal_reason = models.TextField(null=True)
    overlapped_by = ArrayField(
        models.UUIDField(),
        default=list,
        help_text="If withdrawn, the later statements that may have left out its lines as known.",
    )

    class Meta:
        verbose_name = "bank statement"
        constraints = [
            models.CheckConstraint(
                condition=Q(first_day__lte=F("last_day")), name="statement_days"
            ),
            models.CheckConstraint(
                condition=Q(withdrawn_at=None, withdrawn_by=None, withdrawal_reason=None)
                | ~(Q(withdrawn_at=None) | Q(withdrawn_by=None) | Q(withdrawal_reason=None)),
                name="statement_withdrawn_whole",
            ),
        ]
        triggers = [
            guards.never_removed(),
            *erasable.declare(
                "ledger_statement",
                {"lines_digest": lines_digest("r.id")},
                guards.fixed(
                    *("id", "tenant_id", "account_id", "file_name", "format", "bank_account"),
                    *("first_day", "last_day", "opening", "closing", "balances", "line_count"),
                    *("new_count", "imported_by", "imported_at", "lines_digest"),
                    *("fee_count", "choices"),
                ),
                _WITHDRAWN_ONCE,
            ),
        ]

    def __str__(self) -> str:
        return self.file_name

    @classmethod
    def counted(cls) -> models.QuerySet["Statement"]:
        return cls.objects.filter(withdrawn_at=None)

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.last_day

    @property
    def status(self) -> str:
        return "withdrawn" if self.withdrawn_at else "imported"


watch(Statement, label="r.file_name")


class StatementLine(Identified):
    id_prefix = "stl"

    tenant = Link(Tenant)
    account = Link(Account)
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="lines")
    day = models.DateField()
    amount = MoneyField()
    description = models.TextField()
    reference = models.TextField(null=True)
    bank_id = models.TextField()
    is_fee = models.BooleanField(db_default=False, help_text="Its file gave it as a fee.")

    class Meta:
        constraints = [models.CheckConstraint(condition=~Q(amount=0), name="statement_line_moves")]
        indexes = [models.Index(fields=["account", "day", "id"], name="statement_line_by_day")]
        triggers = erasable.append_only("ledger_statementline", blanks.LINE)

    def __str__(self) -> str:
        return f"{self.day.day} {self.day:%b %Y}, {self.account.asset.describe(self.amount)}"

    @classmethod
    def counted(cls) -> models.QuerySet["StatementLine"]:
        """Those whose statement is not withdrawn."""
        return cls.objects.filter(statement__withdrawn_at=None)

    @property
    def text(self) -> str:
        return f"{self.description} {self.reference or ''}"

    @property
    def status(self) -> str:
        if hasattr(self, "matched"):
            return "matched"
        return "withdrawn" if self.statement.withdrawn_at else "open"


class Match(Identified):
    """It outlives its undoing, so that the same items are not matched again unasked."""

    id_prefix = "mat"

    tenant = Link(Tenant)
    account = Link(Account)
    last_day = models.DateField(help_text="Its items are open in reports of earlier days.")
    brought_forward = MoneyField(
        default=0, help_text="Entries less lines, if they are set against the opening balances."
    )
    digest = models.TextField(help_text="Of its items' ids.")
    reason = models.TextField()
    made_by = models.TextField()
    made_at = models.DateTimeField(default=clock.now)
    undone_by = models.TextField(null=True)
    undone_at = models.DateTimeField(null=True)
    posted_from = Link(StatementLine, null=True, help_text="The line that `posted` was made from.")
    posted = ArrayField(
        models.UUIDField(), null=True, help_text="Its entries that were posted as it was made."
    )

    class Meta:
        verbose_name_plural = "matches"
        indexes = [
            models.Index(fields=["account", "id"], name="match_by_account"),
            models.Index(fields=["tenant", "id"], name="match_by_tenant"),
            models.Index(fields=["account", "last_day"], name="match_by_last_day"),
            models.Index(
                fields=["account"], condition=~Q(brought_forward=0), name="match_against_opening"
            ),
            models.Index(
                fields=["posted_from"],
                condition=Q(posted_from__isnull=False),
                name="match_by_posted_from",
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed(
                "id",
                "tenant_id",
                "account_id",
                "last_day",
                "brought_forward",
                "made_by",
                "posted_from_id",
                "posted",
            ),
        ]

    def __str__(self) -> str:
        return f"Match of {self.last_day.day} {self.last_day:%b %Y}"


def _after(name: str, operation: pgtrigger.Operation, func: str, **table: str) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name=name,
        level=pgtrigger.Statement,
        when=pgtrigger.After,
        operation=operation,
        referencing=pgtrigger.Referencing(**table),
        func=f"{func} RETURN NULL;",
    )


_BALANCES = f"""
    IF EXISTS (
        SELECT FROM added i
        LEFT JOIN LATERAL (SELECT * FROM ledger_match WHERE id = i.match_id OFFSET 0) m ON true
        LEFT JOIN LATERAL (SELECT * FROM ledger_entry WHERE id = i.entry_id OFFSET 0) e ON true
        LEFT JOIN LATERAL (
            SELECT * FROM ledger_statementline WHERE id = i.line_id OFFSET 0
        ) l ON true
        GROUP BY i.match_id, m.brought_forward
        HAVING bool_or((
            COALESCE(e.account_id, l.account_id) = m.account_id AND m.undone_at IS NULL
        ) IS NOT TRUE) OR m.brought_forward <> sum(
            CASE e.direction WHEN 'debit' THEN e.amount WHEN 'credit' THEN -e.amount
            ELSE -l.amount END
        )
    ) THEN
        {guards.refuse("The lines and entries of a match are of its account, and are equal")}
    END IF;
    IF EXISTS (
        SELECT FROM added i,
            LATERAL (SELECT statement_id FROM ledger_statementline WHERE id = i.line_id OFFSET 0) l,
            LATERAL (SELECT withdrawn_at FROM ledger_statement WHERE id = l.statement_id OFFSET 0) s
        WHERE s.withdrawn_at IS NOT NULL
    ) THEN
        {guards.refuse("A line of a withdrawn statement is never matched")}
    END IF;
"""
_LEAVE_TOGETHER = f"""
    IF EXISTS (SELECT FROM gone JOIN ledger_matchitem USING (match_id)) THEN
        {guards.refuse("A match is undone as a whole")}
    END IF;
"""


class MatchItem(models.Model):
    """A line or an entry. The unique columns keep each in at most one match."""

    match = models.ForeignKey(Match, models.PROTECT, related_name="items")
    line = models.OneToOneField(StatementLine, models.PROTECT, null=True, related_name="matched")
    entry = models.OneToOneField(
        Entry, models.PROTECT, null=True, related_name="+", db_constraint=False
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(line=None) ^ Q(entry=None), name="match_item_is_one_thing"
            )
        ]
        triggers = [
            guards.fixed("match_id", "line_id", "entry_id"),
            _after("balances", pgtrigger.Insert, _BALANCES, new="added"),
            _after("leave_together", pgtrigger.Delete, _LEAVE_TOGETHER, old="gone"),
        ]

    def __str__(self) -> str:
        return str(self.line_id or self.entry_id)


class Shortlist(models.Model):
    """Where to look for an account's open items. Without it, the account's history is read.

    It may hold more than it must, and each import renews it.
    """

    account = models.OneToOneField(Account, models.PROTECT, primary_key=True, related_name="+")
    tenant = Link(Tenant)
    since = models.DateField(help_text="The first day of the account's statements.")
    version = models.BigIntegerField(help_text="Later entries of the account need no listing.")
    lines = ArrayField(models.UUIDField(), help_text="Each that is not matched.")
    entries = ArrayField(
        models.UUIDField(),
        help_text="From `since`, each that is not matched; before, each that is.",
    )

    class Meta:
        triggers = [guards.fixed("account_id", "tenant_id")]

    def __str__(self) -> str:
        return f"Shortlist of {self.account}"
