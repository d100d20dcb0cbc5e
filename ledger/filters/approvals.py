from django import forms

from ledger.filters.base import Filters, StaffFilter
from ledger.models import RequestStatus

_SHOWN = [("", "Open"), ("all", "All"), *RequestStatus.choices]


class RequestFilters(Filters):
    # Not applied to the queryset, so that an action still names a request decided meanwhile.
    status = StaffFilter(
        forms.ChoiceField(label="Show", choices=_SHOWN), method="applied_elsewhere"
    )
