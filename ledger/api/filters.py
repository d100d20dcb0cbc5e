"""The base of every list's filters. A filter parses its value with one of the API's fields."""

from datetime import date, datetime
from typing import Any

import django_filters
from django import forms
from django.db.models import F, QuerySet
from rest_framework.exceptions import ValidationError

from ledger import clock
from ledger.api import fields
from ledger.errors import InvalidRequest
from ledger.models import Tenant
from ledger.models.fields import Identified
from ledger.reading.balances import last_instant

Ordering = tuple[str | F, ...]


class _ParsedField(forms.Field):
    def __init__(self, *, parser: fields.Value, **options: Any) -> None:
        super().__init__(**options)
        self.parser = parser

    def clean(self, value: Any) -> Any:
        try:
            return None if value is None else self.parser.run_validation(value)
        except ValidationError as error:
            raise forms.ValidationError(list(error.detail)) from None


class Filter(django_filters.Filter):
    """`Filter(fields.Text("Help."), "movement__reference")`; the column defaults to its name."""

    field_class = _ParsedField

    def __init__(self, parser: fields.Value, field_name: str | None = None, **options: Any) -> None:
        super().__init__(field_name, label="", parser=parser, **options)


class RowFilter(Filter):
    """By the code or id of one of the tenant's rows. One that does not exist is a 404."""

    def __init__(
        self, kind: type[Identified], field_name: str | None = None, **options: Any
    ) -> None:
        parser = fields.Text(f"Only those of this {kind._meta.verbose_name}.")
        super().__init__(parser, field_name, **options)
        self.kind = kind


class Filters(django_filters.FilterSet):
    """Narrows a list, and chooses the order in which an index can serve what was asked."""

    def __init__(self, data: dict[str, str], queryset: QuerySet[Any], tenant: Tenant) -> None:
        super().__init__(data, queryset)
        self.tenant = tenant
        for name, problems in self.errors.items():
            raise InvalidRequest.at(name, problems[0])
        self.values: dict[str, Any] = self.form.cleaned_data
        for name, each in self.filters.items():
            if isinstance(each, RowFilter) and name in data:
                self.values[name] = each.kind.find(tenant, data[name], field=name)

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        return {name.removesuffix("_"): each for name, each in super().get_filters().items()}

    def ordering(self) -> Ordering:
        """Columns that are unique together and never null, oldest first."""
        return ("id",)

    def applied_elsewhere(self, rows: QuerySet[Any], *_: object) -> QuerySet[Any]:
        """The `method` of a filter that `filter_queryset` or the view applies itself."""
        return rows


class PeriodFilters(Filters):
    """`from` and `to`. When either is given, `ordering` must start with the time they bound."""

    from_ = Filter(
        fields.Moment("From the start of this day, or from this instant on."), method="_since"
    )
    to = Filter(
        fields.Moment("Through this day, or up to but not at this instant."), method="_until"
    )

    @property
    def dated(self) -> bool:
        return bool(self.values["from"] or self.values["to"])

    def _since(self, rows: QuerySet[Any], name: str, moment: date) -> QuerySet[Any]:
        start, _ = period_bounds(self.tenant, moment, self.values["to"])
        return rows.filter(**{f"{self.ordering()[0]}__gte": start})

    def _until(self, rows: QuerySet[Any], name: str, moment: date) -> QuerySet[Any]:
        _, end = period_bounds(self.tenant, None, moment)
        return rows.filter(**{f"{self.ordering()[0]}__lt": end})


def period_bounds(
    tenant: Tenant, start: date | None, to: date | None
) -> tuple[datetime | None, datetime | None]:
    """The first instant that `from` and `to` take in, and the one after the last."""
    if start is not None and not isinstance(start, datetime):
        start = clock.day_start(start, tenant.zone)
    if start and to and start > last_instant(to, tenant):
        raise InvalidRequest.at("from", "must not be later than to.")
    return start, to if to is None or isinstance(to, datetime) else clock.day_end(to, tenant.zone)
