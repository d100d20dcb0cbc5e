"""Making and finding tenants, and finding one's rows."""

import re
from contextlib import suppress
from typing import TypeVar
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Model, Q

from ledger import validation
from ledger.corrections import correcting
from ledger.errors import AlreadyExists, InvalidRequest, NotFound
from ledger.models import MAIN_BOOK, Book, Tenant
from ledger.models.fields import Identified

Row = TypeVar("Row", bound=Model)


def create_tenant(*, slug: str, name: str = "", timezone: str = "UTC") -> Tenant:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}", slug):
        raise InvalidRequest.at("slug", "must be 1 to 63 letters, digits, hyphens or underscores.")
    validation.check_text(name, "name", validation.MAX_NAME)
    _check_zone(timezone)
    try:
        with transaction.atomic():
            tenant = Tenant.objects.create(slug=slug, name=name or slug, timezone=timezone)
            Book.objects.create(tenant=tenant, code=MAIN_BOOK, name="Main")
    except IntegrityError:
        raise AlreadyExists(f"There is already a tenant {slug!r}.", field="slug") from None
    return tenant


def set_timezone(tenant: Tenant, timezone: str) -> Tenant:
    """Gives the tenant as it now is."""
    _check_zone(timezone)
    with correcting("timezone", "Make a tenant in the right zone, and import the journal into it."):
        Tenant.objects.filter(pk=tenant.pk).update(timezone=timezone)
        return Tenant.objects.get(pk=tenant.pk)


def _check_zone(timezone: str) -> None:
    if timezone != "UTC" and timezone not in available_timezones() - {"localtime"}:
        raise InvalidRequest.at("timezone", f"{timezone!r} is not a zone such as Europe/Berlin.")


def find_tenant(slug: str) -> Tenant:
    tenant = Tenant.objects.filter(slug=slug).first() if validation.storable(slug) else None
    if tenant is None:
        raise NotFound(f"There is no tenant {slug!r}.")
    return tenant


def find_row(model: type[Row], tenant: Tenant, ref: str) -> Row:
    """The tenant's row with this primary key, public id or code."""
    named = model.matching(ref) if issubclass(model, Identified) else Q(pk__in=[])
    with suppress(ValidationError):
        named |= Q(pk=model._meta.pk.to_python(ref))
    row = model._default_manager.filter(named, tenant=tenant).first()
    if row is None:
        raise NotFound(f"{tenant} has no {model._meta.verbose_name} {ref[:120]!r}.")
    return row
