"""The sample company's schedules, and the closing of its first months."""

from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import partial
from random import Random

from django.core.files.base import ContentFile

from counterfoil.demo.story import Event
from ledger import chart
from ledger.attachments import attach, keep
from ledger.closing.close import close_book
from ledger.models import MAIN_BOOK, Book, Frequency, Movement, Tenant
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.schedules.accruals import reverse_on
from ledger.schedules.occurrences import post_due
from ledger.schedules.plans import create_schedule
from ledger.schedules.recurrence import Recurrence, last_of_month

# Later months stay open, so that a visitor has one to close.
CLOSES_UNTIL = timedelta(days=75)
# Code, name, type and parent.
_ACCOUNTS = [
    ("petty-cash", "Petty cash", "asset", "cash"),
    ("software", "Software subscriptions", "expense", "overheads"),
    ("cleaning", "Office cleaning", "expense", "overheads"),
    ("audit", "Audit fees", "expense", "overheads"),
    ("audit-accrual", "Audit fee accrued", "liability", "payables"),
]


class MonthEnd:
    def __init__(self, tenant: Tenant, first_day: date, random: Random) -> None:
        self.tenant, self.first_day = tenant, first_day
        for code, name, type, parent in _ACCOUNTS:
            chart.create_account(
                tenant=tenant, code=code, name=name, type=type, asset="USD", parent=parent
            )

    def events(self, day: date) -> Iterator[Event]:
        if day == self.first_day:
            yield Event(time(17), self.plan)
        yield Event(time(0, 1), partial(post_due, self.tenant))
        if day.day == 6 and timedelta(days=28) < day - self.first_day < CLOSES_UNTIL:
            yield Event(time(16, 30), partial(self.close, day - timedelta(days=6)))
        if day == self.first_day + timedelta(days=88):
            yield Event(time(18, 40), partial(self.accrue, day))

    def accrue(self, day: date) -> None:
        """With its workings attached. It reverses itself when the audit is paid."""
        draft = MovementDraft(
            entries=[debit("audit", 450_00), credit("audit-accrual", 450_00)],
            description=f"Auditor's travel in {day:%B}, not yet billed",
            idempotency_key=f"sample:accrual:{day}",
        )
        accrual = Movement.find(self.tenant, post(self.tenant, draft, actor="preparer").id)
        workings = ContentFile(b"Trips,Each,Total\r\n3,150.00,450.00\r\n", "workings.csv")
        attach(accrual, [keep(self.tenant, workings, actor="preparer")], actor="preparer")
        key = f"{draft.idempotency_key}:reversal"
        paid_on = self.first_day + timedelta(days=160)
        reverse_on(accrual, paid_on, idempotency_key=key, actor="preparer")

    def plan(self) -> None:
        def every(frequency: str, days: int) -> Recurrence:
            return Recurrence(frequency=frequency, starts_on=self.first_day + timedelta(days))

        month_ends = Recurrence(
            frequency=Frequency.MONTHLY, starts_on=last_of_month(self.first_day), month_end=True
        )
        for description, debited, credited, amount, recurrence in [
            ("Audit fee accrual", "audit", "audit-accrual", 1_500_00, month_ends),
            ("Software subscriptions", "software", "bank", 640_00, every(Frequency.MONTHLY, 11)),
            ("Office cleaning", "cleaning", "bank", 180_00, every(Frequency.WEEKLY, 4)),
            # Nobody has put money in the tin, so this one is refused.
            ("Window cleaning", "cleaning", "petty-cash", 95_00, every(Frequency.ONCE, 84)),
            ("Audit fee paid", "audit-accrual", "bank", 6_000_00, every(Frequency.ONCE, 160)),
        ]:
            draft = MovementDraft(
                entries=[debit(debited, amount), credit(credited, amount)],
                description=description,
                idempotency_key=f"sample:schedule:{description}",
            )
            create_schedule(self.tenant, draft, recurrence, actor="preparer")

    def close(self, through: date) -> None:
        close_book(book=Book.find(self.tenant, MAIN_BOOK), through=through, actor="approver")
