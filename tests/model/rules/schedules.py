"""Scheduled movements, and the closing of periods, which posts them first."""

from dataclasses import dataclass

from tests.model.rules.journal import DAY, Journal, Refused, need


@dataclass
class Schedule:
    entries: list
    days: list  # those still to come
    status: str = "active"


def falls_on(day, frequency, first, month_end):
    is_last = (day + DAY).day == 1
    return {
        "once": day == first,
        "daily": True,
        "weekly": day.weekday() == first.weekday(),
        "monthly": is_last
        if month_end
        else day.day == first.day or (is_last and day.day < first.day),
    }[frequency]


class Schedules(Journal):
    def __init__(self, zone, now):
        super().__init__(zone, now)
        self.schedules = {}
        self.occurrences = {}  # status and error code, by schedule and day

    def create_schedule(self, entries, frequency, starts_on, ends_on, month_end=False):
        book = self.accounts[self._draft(entries).entries[0].account].book
        need(starts_on > self.closed[book][-1], "period_closed")
        span = [starts_on + n * DAY for n in range((ends_on - starts_on).days + 1)]
        days = [day for day in span if falls_on(day, frequency, starts_on, month_end)]
        self.schedules[self.key] = Schedule(entries, days)

    def stop_schedule(self, schedule):
        plan = self.schedules[schedule]
        if plan.days:
            plan.days, plan.status = [], "stopped"
        return {"status": plan.status}

    def retry_occurrence(self, occurrence, effective_on=None):
        need(self.occurrences[occurrence][0] == "refused", "not_refused")
        return {"refusal": self._try(*occurrence, effective_on)}

    def skip_occurrence(self, occurrence):
        status, code = self.occurrences[occurrence]
        need(status != "posted", "not_refused")
        self.occurrences[occurrence] = "skipped", code

    def close_period(self, book, through):
        if through in self.closed[book]:
            return {"replayed": True}
        need(through < self.day(), "future_date")
        need(through > self.closed[book][-1], "period_closed")
        self._post_due(through)
        self.closed[book].append(through)
        return {"through": through}

    def _post_due(self, through):
        """Oldest day first, and on one day the oldest schedule."""
        due = [(name, day) for name, plan in self.schedules.items() for day in plan.days]
        for name, day in sorted(due, key=lambda each: each[1]):
            if day <= through:
                self._try(name, day)
                plan = self.schedules[name]
                plan.days.remove(day)
                plan.status = "active" if plan.days else "finished"

    def _try(self, name, day, effective_on=None):
        code = None
        try:
            self._add(self._draft(self.schedules[name].entries, effective_on or day))
        except Refused as refusal:
            code = refusal.answer["refusal"]
        self.occurrences[name, day] = ("refused" if code else "posted"), code
        return code
