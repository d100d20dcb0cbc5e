from django import forms

from ledger.admin.forms import CodeField
from ledger.filters.base import ChoiceFilter, Filters, RowFilter
from ledger.models import DeliveryStatus, EndpointStatus, WebhookEndpoint


class _EndpointField(CodeField):
    model = WebhookEndpoint
    widget = forms.TextInput({"placeholder": "Id"})


class EndpointFilters(Filters):
    status = ChoiceFilter(EndpointStatus)


class DeliveryFilters(Filters):
    status = ChoiceFilter(DeliveryStatus)
    webhook = RowFilter(WebhookEndpoint, "endpoint", staff=_EndpointField())
