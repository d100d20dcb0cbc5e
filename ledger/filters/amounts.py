"""Finding by amount: minor units for programs, and for staff however they write it."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import F, OuterRef, Q, Subquery

from ledger.api import fields
from ledger.approvals.forms import TenantField
from ledger.database.searching import AMOUNT_MODULUS, SHORT_AMOUNT, few
from ledger.errors import InvalidRequest
from ledger.files.amounts import stands_for
from ledger.filters.base import Filter
from ledger.models import Account, Asset, Entry, Tenant
from ledger.models.fields import AnyOf
from ledger.money import parse_amount

Amounts = Mapping[int, list[UUID]]  # minor units, and the assets in which they are what was typed

_GAPS = r"'\u2019\s"
_TYPED = re.compile(rf"([^0-9.,]*)([0-9.,](?:[0-9.,{_GAPS}]*[0-9])?)([^0-9.,].*)?")
# With a point before the decimals, and with a comma. A whole number that starts with 0 is a code.
_NOTATIONS = [
    re.compile(
        rf"(0|[1-9][0-9]*|[1-9][0-9]{{0,2}}(?:[{group}{_GAPS}][0-9]{{2,3}})*"
        rf"[{group}{_GAPS}][0-9]{{3}})?(?:[{point}]([0-9]+))?"
    )
    for group, point in (",.", ".,")
]


def typed_amounts(tenant: Tenant, text: str) -> Amounts:
    """Each reading of `1,250`, `-56.7`, `$56.70` or `1.250,75 EUR`, in each asset that it fits."""
    found = defaultdict(list)
    if not (typed := _TYPED.fullmatch(text.strip())):
        return {}
    units = [unit for side in (typed[1], typed[3] or "") if (unit := side.strip("()+-\u2212 \xa0"))]
    readings = [match.groups("") for each in _NOTATIONS if (match := each.fullmatch(typed[2]))]
    numbers = {f"{re.sub('[^0-9]', '', whole)}.{decimals}" for whole, decimals in readings}
    for asset in Asset.objects.filter(tenant=tenant) if numbers else ():
        for number in numbers if all(stands_for(unit, asset.code) for unit in units) else ():
            with suppress(InvalidRequest):
                found[parse_amount(number, asset.code, asset.scale)].append(asset.id)
    return dict(found)


def of_amount(wanted: int | Amounts, *, entries: bool = False) -> Q:
    if isinstance(wanted, int):
        return Q(amount=wanted)
    # Looked up for each entry: a join would have all accounts read.
    of_account = Subquery(Account.objects.filter(id=OuterRef("account")).values("asset"))
    asset = of_account if entries else F("asset")
    ways = (Q(AnyOf(asset, assets), amount=amount) for amount, assets in wanted.items())
    # The first condition is the one that an index or the statistics serve.
    return Q(amount__in=[*wanted]) & Q(*ways, _connector=Q.OR)


def few_entries(tenant: Tenant, wanted: int | Amounts, column: str = "pk") -> list[UUID] | None:
    """As `few` gives them, by the index of amounts."""
    short = [each % AMOUNT_MODULUS for each in ([wanted] if isinstance(wanted, int) else wanted)]
    rows = Entry.objects.alias(short=SHORT_AMOUNT).filter(tenant=tenant, short__in=short)
    return few(rows.filter(of_amount(wanted, entries=True)), column)


class _TypedAmountField(TenantField, forms.CharField):
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def bind_tenant(self, tenant: Tenant) -> None:
        self.tenant = tenant

    def clean(self, value: Any) -> Amounts | None:
        if not (text := super().clean(value)):
            return None
        if not (found := typed_amounts(self.tenant, text)):
            raise forms.ValidationError("Enter an amount of one of your assets, such as 56.70.")
        return found


def amount_filter(help_text: str) -> Filter:
    """Its set needs a method `_of_amount`, whose value `of_amount` takes."""
    staff = _TypedAmountField(max_length=100)
    return Filter(fields.Amount(help_text), staff=staff, method="_of_amount")
