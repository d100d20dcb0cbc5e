from datetime import timedelta

from tests.api import movement

KINDS = {"schedule": "schedule", "occurrence": "occurrence"}


def _schedules(app, target):
    day = str(app.tenant.today() + timedelta(days=9))
    return [movement("bank", "bob", 1, frequency="once", starts_on=day)]


BODIES = {"schedules": _schedules, "occurrences/{occurrence}/retry": lambda app, target: [{}]}
