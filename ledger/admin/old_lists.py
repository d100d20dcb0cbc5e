"""The base of every list and detail page: one tenant's rows, read-only, changed only by actions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path
from django.views.decorators.http import require_safe
from unfold.admin import ModelAdmin

from ledger.access.tenants import find_row
from ledger.admin import tenancy
from ledger.admin.action_view import buttons
from ledger.admin.site import staff_site
from ledger.approvals.actions import Action
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source, page_of_ids
from ledger.links import list_link
from ledger.models import Role

PAGE_SIZE = 50


@dataclass(frozen=True)
class Listing:
    sources: Sequence[Source]
    note: str = ""  # what the reader should know of this selection


class TenantAdmin(ModelAdmin):
    """For a model with a `tenant`. Django's own list would count and sort, so it is not used."""

    role = Role.VIEWER
    filter_form: type[TenantForm] = TenantForm
    newest_first = True
    list_template = "counterfoil/list.html"
    table_template: str  # draws `rows`
    detail_template = ""  # draws `row`; without one, rows have no page of their own
    export_url = ""  # the name of a route made by `export_view`
    list_buttons: Sequence[type[Action[Any]]] = ()
    detail_buttons: Sequence[type[Action[Any]]] = ()

    def listing(self, rows: QuerySet[Any], filters: Any) -> Listing:
        """Narrow the tenant's `rows` by a valid `filter_form`, in an order that an index gives."""
        return Listing([Source(rows, ["pk"])])

    def present(self, request: HttpRequest, rows: list[Any]) -> list[Any]:
        """Add what the table shows to a page of rows, in a fixed number of queries."""
        return rows

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        """More context for `list_template`."""
        return {}

    def detail(self, request: HttpRequest, row: Any) -> dict[str, Any]:
        """More context for `detail_template`."""
        return {}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        rows: QuerySet[Any] = self.model._default_manager.all()
        return rows.filter(tenant=tenancy.current_tenant(request))

    def get_urls(self) -> list[URLPattern]:
        name = f"{self.opts.app_label}_{self.opts.model_name}"
        routes: list[tuple[str, Any, str]] = [("", self.list_view, f"{name}_changelist")]
        if self.detail_template:
            routes.append(("<str:ref>/", self.detail_view, f"{name}_change"))
        return [
            path(route, staff_site.admin_view(require_safe(view)), name=name)
            for route, view, name in routes
        ]

    def list_view(self, request: HttpRequest) -> HttpResponse:
        tenancy.require_role(request, self.role)
        form = self.filter_form(request.GET, tenant=tenancy.current_tenant(request))
        context = {
            "title": list_link(self.model).label,
            "filters": form,
            "filtered": any(request.GET.get(name) for name in form.fields),
            "buttons": buttons(request, self.list_buttons),
            "table": self.table_template,
            "export_url": self.export_url,
            **self.beside_list(request),
        }
        if form.is_valid():
            context |= self.page(request, form, cursor=request.GET.get("after", ""))
        return staff_site.page(request, self.list_template, context)

    def detail_view(self, request: HttpRequest, ref: str) -> HttpResponse:
        tenancy.require_role(request, self.role)
        row = find_row(self.model, tenancy.current_tenant(request), ref)
        context = {
            "title": str(row),
            "trail": [list_link(self.model)],
            "row": row,
            "buttons": buttons(request, self.detail_buttons, row),
            **self.detail(request, row),
        }
        return staff_site.page(request, self.detail_template, context)

    def page(
        self, request: HttpRequest, form: TenantForm, cursor: str = "", size: int = PAGE_SIZE
    ) -> dict[str, Any]:
        rows = self.get_queryset(request)
        listing = self.listing(rows, form)
        page = page_of_ids(listing.sources, descending=self.newest_first, cursor=cursor, size=size)
        if self.list_select_related:
            rows = rows.select_related(*self.list_select_related)
        found = rows.in_bulk(page.rows)
        shown = self.present(request, [found[key] for key in page.rows if key in found])
        return {"rows": shown, "next_cursor": page.next_cursor, "note": listing.note}

    def has_module_permission(self, request: HttpRequest) -> bool:
        return tenancy.has_role(request, self.role)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return tenancy.has_role(request, self.role)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_add_permission = has_delete_permission = has_change_permission


def old_first_rows(request: HttpRequest, model: type[Any], size: int, **filters: str) -> list[Any]:
    """The head of a model's list, as its `table_template` wants it, for showing on another page."""
    pages: TenantAdmin = staff_site.get_model_admin(model)
    form = pages.filter_form(filters, tenant=tenancy.current_tenant(request))
    return list(pages.page(request, form, size=size)["rows"]) if form.is_valid() else []
