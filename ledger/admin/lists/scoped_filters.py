"""Django's own `list_filter` classes offer every tenant's values. These offer one tenant's."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import get_fields_from_path
from django.db.models import Model
from django.http import HttpRequest

from ledger.admin.tenancy import current_tenant


class _Related(admin.RelatedFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> Any:
        if any(each.name == "tenant" for each in field.related_model._meta.fields):
            own: dict[str, Any] = {"tenant": current_tenant(request)}
        else:
            own = {"pk__in": model_admin.get_queryset(request).values(self.field_path)}
        return field.get_choices(include_blank=False, limit_choices_to=own)


class _Values(admin.AllValuesFieldListFilter):
    def __init__(
        self, field: Any, request: HttpRequest, params: Any, model: Any, pages: Any, field_path: str
    ) -> None:
        super().__init__(field, request, params, model, pages, field_path)
        rows = pages.get_queryset(request).order_by(field_path)
        self.lookup_choices = rows.values_list(field_path, flat=True).distinct()


_SCOPED = {admin.RelatedFieldListFilter: _Related, admin.AllValuesFieldListFilter: _Values}


def scoped(model: type[Model], declared: Any) -> Any:
    """An item of `list_filter`, with the class that Django would choose made safe."""
    if isinstance(declared, str):
        field = get_fields_from_path(model, declared)[-1]
        kinds = admin.FieldListFilter._field_list_filters  # type: ignore[attr-defined]
        declared = (declared, next(kind for fits, kind in kinds if fits(field)))
    if isinstance(declared, tuple | list):
        return (declared[0], _SCOPED.get(declared[1], declared[1]))
    return declared
