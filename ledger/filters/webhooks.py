from django import forms

from ledger.admin.forms import CodeField, any_of
from ledger.filters.base import Filters, StaffFilter
from ledger.models import DeliveryStatus, WebhookEndpoint


class _EndpointField(CodeField):
    model = WebhookEndpoint
    widget = forms.TextInput({"placeholder": "Id"})


class DeliveryFilters(Filters):
    status = StaffFilter(any_of(DeliveryStatus.choices))
    webhook = StaffFilter(_EndpointField(), "endpoint")
