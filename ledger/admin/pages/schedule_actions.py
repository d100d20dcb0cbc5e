"""Making and stopping schedules, and dealing with the days that were refused."""

from collections.abc import Iterable
from datetime import date
from itertools import islice
from typing import Any

from django import forms
from django.utils import dateformat

from ledger.admin.forms import DayField
from ledger.admin.pages.journal import JournalForm, entry_facts, journal_draft
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import PageLink, list_link, page_url
from ledger.models import (
    Frequency,
    Occurrence,
    OccurrenceStatus,
    Schedule,
)
from ledger.schedules.occurrences import entry_drafts, retry, skip
from ledger.schedules.plans import create_schedule, stop_schedule
from ledger.schedules.recurrence import Recurrence

MONTH_END = "month_end"
DAYS_AHEAD = 4


def listed_days(days: Iterable[date]) -> str:
    return ", ".join(dateformat.format(day, "j M Y") for day in days)


class ScheduleForm(JournalForm):
    aliases = {"entries": None}
    field_order = ["description", "reference", "frequency", "starts_on", "ends_on"]

    frequency = forms.ChoiceField(
        label="Repeat",
        choices=[*Frequency.choices, (MONTH_END, "Every month end")],
        initial=Frequency.MONTHLY,
    )
    starts_on = DayField(required=True, label="First day", help_text="Past days post at once.")
    ends_on = DayField(label="Last day", help_text="Leave empty to go on.")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        del self.fields["date"], self.fields["time"]
        self.fields["description"].required = True


def _recurrence(values: Values) -> Recurrence:
    month_end = values["frequency"] == MONTH_END
    return Recurrence(
        frequency=Frequency.MONTHLY if month_end else values["frequency"],
        starts_on=values["starts_on"],
        ends_on=values["ends_on"],
        month_end=month_end,
    )


class CreateSchedule(Action[None]):
    name = "create-schedule"
    title = "New schedule"
    button = "Create schedule"
    explanation = "The worker posts this movement on each of its days, until it ends or is stopped."
    model = Schedule
    form_class = ScheduleForm
    confirm = True
    template = "counterfoil/journal.html"

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        recurrence = _recurrence(form.values)
        days = list(islice(recurrence.days(recurrence.starts_on), DAYS_AHEAD + 1))
        facts = {
            "Description": form.values["description"],
            "Reference": form.values["reference"],
            "Repeat": str(recurrence),
            "Falls on": listed_days(days[:DAYS_AHEAD]) + (", …" if days[DAYS_AHEAD:] else ""),
            "Last day": listed_days([recurrence.ends_on]) if recurrence.ends_on else "",
        }
        given = [(label, text) for label, text in facts.items() if text]
        return [*given, *entry_facts(self.tenant, form.values["entries"])]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        schedule = create_schedule(
            self.tenant, journal_draft(values, key), _recurrence(values), actor=actor
        )
        message = "Already scheduled; nothing was repeated." if schedule.replayed else "Scheduled."
        return Done(message, page_url(schedule))


class StopSchedule(Action[Schedule]):
    name = "stop-schedule"
    title = "Stop"
    explanation = "Nothing more is posted, and it cannot be started again. What is posted stays."
    model = Schedule
    has_subject = True

    def obstacle(self) -> str:
        return "" if self.subject.next_on else "This schedule has already ended."

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return [
            ("Schedule", str(self.subject)),
            *entry_facts(self.tenant, entry_drafts(self.subject)),
        ]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        schedule = stop_schedule(self.subject, actor=actor)
        return Done(f"The schedule is {schedule.status}.", page_url(schedule))


class OccurrenceAction(Action[Occurrence]):
    model = Occurrence
    has_subject = True

    def obstacle(self) -> str:
        status = self.subject.status
        return "" if status == OccurrenceStatus.REFUSED else f"This is already {status}."

    def trail(self) -> list[PageLink]:
        schedule = self.subject.schedule
        return [list_link(Schedule), PageLink(str(schedule), page_url(schedule))]

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return [("Occurrence", str(self.subject)), *super().summary(form)]


class RetryForm(TenantForm):
    effective_on = DayField(
        required=True, label="Date", help_text="Its own day, unless that is closed or had no funds."
    )


class RetryOccurrence(OccurrenceAction):
    name = "retry-occurrence"
    title = "Retry"
    button = "Post"
    form_class = RetryForm

    def initial(self) -> Values:
        day, closed = self.subject.day, self.subject.schedule.book.closed_through
        return {"effective_on": self.tenant.today() if closed and day <= closed else day}

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        posted = retry(self.subject, idempotency_key=key, actor=actor, **values)
        message = "Already posted; nothing was repeated." if posted.replayed else "Posted."
        return Done(message, page_url(posted.schedule))


class SkipOccurrence(OccurrenceAction):
    name = "skip-occurrence"
    title = "Skip"
    explanation = "This day's movement is never posted. The schedule's other days go on."

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        return Done("Skipped.", page_url(skip(self.subject, actor=actor).schedule))
