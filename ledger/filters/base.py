"""The base of every filter set.

A `Filter` has one of the API's fields, and serves programs and staff. Any other django-filter
filter serves staff alone, since what the API offers is kept for ever.
"""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from datetime import date, datetime
from functools import cached_property
from typing import Any, Self

import django_filters
from django import forms
from django.db.models import F, QuerySet
from django.forms.utils import pretty_name
from rest_framework.exceptions import ValidationError

from ledger.admin.forms import AccountField, CodeChoice, CodeField, DayField, any_of
from ledger.api import fields
from ledger.approvals.forms import HasValues, TenantField, TenantForm
from ledger.errors import InvalidRequest
from ledger.models import Account, Asset, Book, Tenant
from ledger.models.fields import Identified
from ledger.reading.balances import period_bounds

Ordering = tuple[str | F, ...]


class _ParsedField(forms.Field):
    def __init__(self, parser: fields.Value) -> None:
        super().__init__(required=False)
        self.parser = parser

    def clean(self, value: Any) -> Any:
        try:
            return None if value is None else self.parser.run_validation(value)
        except ValidationError as error:
            raise forms.ValidationError(list(error.detail)) from None


class StaffFilter(django_filters.Filter):
    """`StaffFilter(ActorField(), method="_by")`: a filter for staff, with any form field."""

    def __init__(self, field: forms.Field, field_name: str | None = None, **options: Any) -> None:
        super().__init__(field_name, **options)
        field.required = False
        self._field = field


class Filter(StaffFilter):
    """`Filter(fields.Text("Help."), "movement__reference")`; the column defaults to its name.

    Staff get a field to match `parser`, unless `staff` is one.
    """

    keyed = False  # given as `name[KEY]=VALUE`, of which `parser` gets a dict

    def __init__(
        self,
        parser: fields.Value,
        field_name: str | None = None,
        *,
        staff: forms.Field | None = None,
        **options: Any,
    ) -> None:
        super().__init__(staff or _staff_field(parser), field_name, **options)
        self.parser = parser


class ChoiceFilter(Filter):
    """By one of a `TextChoices`: its values for programs, and its labels for staff."""

    def __init__(self, choices: Any, field_name: str | None = None, **options: Any) -> None:
        parser = fields.Enum(choices.values, options.pop("help_text", None))
        super().__init__(parser, field_name, staff=any_of(choices.choices), **options)


class RowFilter(Filter):
    """By the code or id of one of the tenant's rows. One that does not exist is a 404."""

    def __init__(
        self, kind: type[Identified], field_name: str | None = None, **options: Any
    ) -> None:
        parser = fields.Text(f"Only those of this {kind._meta.verbose_name}.")
        super().__init__(parser, field_name, **{"staff": _row_field(kind), **options})
        self.kind = kind


def _staff_field(parser: fields.Value) -> forms.Field:
    match parser:
        case fields.Enum():
            return any_of([(value, pretty_name(value)) for value in parser.values])
        case fields.Flag():
            choices = [("", "All"), ("true", "Yes"), ("false", "No")]
            return forms.TypedChoiceField(choices=choices, coerce=lambda text: text == "true")
        case fields.Moment():
            return DayField()
    return forms.CharField(max_length=255)


def _row_field(kind: Any) -> forms.Field:
    if kind in (Asset, Book):
        return CodeChoice(kind)
    field = AccountField() if kind is Account else CodeField()
    field.model = kind
    return field


class Filters(HasValues, django_filters.FilterSet):
    """Narrows a list, and chooses the order in which an index can serve what a program asked."""

    by_staff = False

    def __init__(self, data: Mapping[str, Any], queryset: QuerySet[Any], tenant: Tenant) -> None:
        data = self._gathered(data)
        super().__init__(data, queryset)
        self.tenant = tenant
        self._form: forms.Form = TenantForm(data, tenant=tenant)

    @classmethod
    def for_api(cls, data: Mapping[str, str], queryset: QuerySet[Any], tenant: Tenant) -> Self:
        """Raises the refusal of the first value that will not do."""
        self, offered = cls(data, queryset, tenant), cls.public_filters()
        self._form.fields = {name: _ParsedField(each.parser) for name, each in offered.items()}
        for name, problems in self.errors.items():
            raise InvalidRequest.at(name, problems[0])
        for name, each in offered.items():
            if isinstance(each, RowFilter) and name in data:
                self.values[name] = each.kind.find(tenant, data[name], field=name)
        return self

    @classmethod
    def for_staff(
        cls, data: Mapping[str, Any], queryset: QuerySet[Any], tenant: Tenant, shown: Sequence[str]
    ) -> Self:
        """The form has the `shown` filters, and any other that a link has set."""
        self = cls(data, queryset, tenant)
        self.by_staff = True
        for name in [*shown, *(name for name in self.filters if self.data.get(name))]:
            field = self._form.fields[name] = self.staff_field(name)
            if isinstance(field, TenantField):
                field.bind_tenant(tenant)
        return self

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        return {name.removesuffix("_"): each for name, each in super().get_filters().items()}

    @classmethod
    def public_filters(cls) -> dict[str, Filter]:
        return {name: each for name, each in cls.base_filters.items() if isinstance(each, Filter)}

    @classmethod
    def filter_of(cls, parameter: str) -> str:
        """`metadata` for `metadata[order]`. Any other parameter names its filter itself."""
        name, _, key = parameter.partition("[")
        keyed = getattr(cls.base_filters.get(name), "keyed", False)
        return name if keyed and key[:-1] and key[-1] == "]" else parameter

    @classmethod
    def _gathered(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        keyed: dict[str, dict[str, str]] = {}
        for parameter in data:
            if (name := cls.filter_of(parameter)) != parameter:
                keyed.setdefault(name, {})[parameter[len(name) + 1 : -1]] = data[parameter]
        return keyed | dict(data.items()) if keyed else data

    @cached_property
    def values(self) -> dict[str, Any]:
        """By filter. None where it was not given."""
        self.form.is_valid()
        given = {name: value for name, value in self.form.cleaned_data.items() if value != ""}
        return dict.fromkeys(self.filters) | given

    def staff_field(self, name: str) -> forms.Field:
        field: forms.Field = deepcopy(self.filters[name].field)
        return field

    def filter_queryset(self, queryset: QuerySet[Any]) -> Any:
        for name, each in self.filters.items():
            queryset = each.filter(queryset, self.values[name])
        return queryset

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

    def within(self, column: str) -> dict[str, datetime]:
        """The conditions that keep another column of instants within the period."""
        start, end = period_bounds(self.tenant, self.values["from"], self.values["to"])
        return {f"{column}__{way}": edge for way, edge in (("gte", start), ("lt", end)) if edge}

    def is_valid(self) -> bool:
        try:
            period_bounds(self.tenant, self.values["from"], self.values["to"])
        except InvalidRequest:
            self.form.add_error("to", "Must not be before From.")
        return bool(super().is_valid())

    def _since(self, rows: QuerySet[Any], name: str, moment: date) -> QuerySet[Any]:
        start, _ = period_bounds(self.tenant, moment, self.values["to"])
        return rows.filter(**{f"{self.ordering()[0]}__gte": start})

    def _until(self, rows: QuerySet[Any], name: str, moment: date) -> QuerySet[Any]:
        _, end = period_bounds(self.tenant, None, moment)
        return rows.filter(**{f"{self.ordering()[0]}__lt": end})
