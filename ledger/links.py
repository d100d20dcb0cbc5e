"""Addresses of staff pages."""

from typing import NamedTuple
from urllib.parse import urlencode

from django.db.models import Model
from django.urls import reverse


class PageLink(NamedTuple):
    label: str
    url: str


def row_ref(row: Model) -> str:
    """How addresses name a row: by its public id, where it has one."""
    return str(getattr(row, "public_id", row.pk))


def page_url(row: Model) -> str:
    return reverse(
        f"admin:{row._meta.app_label}_{row._meta.model_name}_change", args=[row_ref(row)]
    )


def list_url(model: type[Model], **filters: object) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return f"{url}?{urlencode(filters)}" if filters else url


def list_link(model: type[Model]) -> PageLink:
    name = str(model._meta.verbose_name_plural)
    return PageLink(name[0].upper() + name[1:], list_url(model))


def movement_url(public_id: str) -> str:
    return reverse("admin:ledger_movement_change", args=[public_id])
