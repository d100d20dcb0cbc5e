from django import forms
from django.apps import apps
from django.utils.text import capfirst

from ledger.admin.forms import ActorField, any_of
from ledger.filters.base import Ordering, PeriodFilters, StaffFilter
from ledger.models import Verb
from ledger.models.audit import WATCHED_KINDS


def _kinds() -> list[tuple[str, str]]:
    names = {kind: str(capfirst(apps.get_model(kind)._meta.verbose_name)) for kind in WATCHED_KINDS}
    return [("", "All"), *sorted(names.items(), key=lambda pair: pair[1].lower())]


class AuditFilters(PeriodFilters):
    actor = StaffFilter(ActorField(label="Who"), method="applied_elsewhere")
    verb = StaffFilter(any_of(Verb.choices, "Event"))
    kind = StaffFilter(forms.ChoiceField(choices=_kinds))

    def ordering(self) -> Ordering:
        return ("at", "id")
