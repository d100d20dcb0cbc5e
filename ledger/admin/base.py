"""The base of every list and detail page: one tenant's rows, read-only, changed only by actions."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.contrib.admin.checks import ModelAdminChecks
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core import checks
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, QueryDict
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.views.decorators.http import require_safe

from ledger.access import support
from ledger.access.tenants import find_row
from ledger.admin import tenancy
from ledger.admin.action_view import buttons, waiting_for
from ledger.admin.lists.changelist import FORMAT_VAR, KeyedChangeList
from ledger.admin.lists.export import FileLayout, export
from ledger.admin.lists.scoped_filters import scoped
from ledger.admin.lists.table import CHECKBOX, ListColumn, RowTable
from ledger.admin.site import staff_site
from ledger.approvals.actions import Action
from ledger.database.paging import Key, Source
from ledger.errors import InvalidRequest
from ledger.filters.base import Filters
from ledger.links import list_link
from ledger.models import Role
from ledger.reports.files.stored import StoredLayout


class _Checks(ModelAdminChecks):
    def check(self, admin_obj: Any, **options: Any) -> list[Any]:
        barred = {
            "date_hierarchy": "It would read every row. Use the `from` and `to` filters.",
            "list_editable": "It would pass four eyes. Write an action.",
        }
        return super().check(admin_obj, **options) + [
            checks.Error(f"{name} cannot be used.", hint, type(admin_obj), "ledger.E001")
            for name, hint in barred.items()
            if getattr(admin_obj, name)
        ]

    def _check_list_filter_item(self, obj: Any, item: Any, label: str) -> Any:
        if isinstance(item, str) and item in obj.filterset_class.base_filters:
            return []
        return super()._check_list_filter_item(obj, item, label)  # type: ignore[misc]


class TenantAdmin(admin.ModelAdmin[Any]):
    """For a model with a `tenant`. Django's list options work as its docs say, and:

    - `list_filter` may also name filters of `filterset_class`.
    - Only `sortable_by` sorts, since a large table needs an index for each order.
    - An action needs the role preparer, unless it has `permissions` of its own.
    """

    role = Role.VIEWER
    filterset_class: type[Filters] = Filters
    ordering = ["-pk"]
    sortable_by: ClassVar[Any] = ()
    list_per_page = 50
    list_export: Sequence[str] = ()  # columns that files have beyond `list_display`
    file_layout: FileLayout | StoredLayout | None = None  # in place of both, for long files
    searches_in_sources = False  # where one OR of `search_fields` could use no index
    list_note = ""
    empty_text = "Nothing here yet."
    change_list_template = "counterfoil/change_list.html"
    detail_template = ""  # draws `row`; without one, rows have no page of their own
    list_buttons: Sequence[type[Action[Any]]] = ()
    detail_buttons: Sequence[type[Action[Any]]] = ()
    checks_class = _Checks

    @property
    def title(self) -> str:
        return list_link(self.model).label

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Any], keys: Sequence[Key]
    ) -> Sequence[Source]:
        """How to read the filtered `rows` in the order of `keys`, where one index cannot."""
        return [Source(rows, keys)]

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        """Put on a page of rows what their columns need, in a fixed number of queries."""

    def totals(self, cl: KeyedChangeList) -> Sequence[Mapping[str, Any]]:
        """The table's last rows, by column, for all that match and not only this page."""
        return []

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        """More context for `change_list_template`."""
        return {}

    def detail(self, request: HttpRequest, row: Any) -> dict[str, Any]:
        """More context for `detail_template`."""
        return {}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        rows: QuerySet[Any] = self.model._default_manager.all()
        return rows.filter(tenant=tenancy.current_tenant(request))

    def get_changelist(self, request: HttpRequest, **options: Any) -> type[KeyedChangeList]:
        return KeyedChangeList

    def get_urls(self) -> list[URLPattern]:
        name = f"{self.opts.app_label}_{self.opts.model_name}"
        routes: list[tuple[str, Any, str]] = [("", self.changelist_view, f"{name}_changelist")]
        if self.detail_template:
            routes.append(("<str:ref>/", require_safe(self.detail_view), f"{name}_change"))
        return [path(route, staff_site.admin_view(view), name=name) for route, view, name in routes]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        self._require_view(request)
        methods = ["GET", "HEAD", "POST"] if self.actions else ["GET", "HEAD"]
        if request.method not in methods:
            return HttpResponseNotAllowed(methods)
        if request.method == "POST":
            if not self.get_actions(request):
                tenancy.require_role(request, Role.PREPARER)
            if ACTION_CHECKBOX_NAME not in request.POST:
                self.message_user(request, "Tick some rows first.", messages.WARNING)
                return redirect(request.get_full_path())
        elif FORMAT_VAR in request.GET:
            tenancy.require_role(request, Role.VIEWER)
            return export(self.changelist(request), request.GET.get(FORMAT_VAR, ""))
        context: dict[str, Any] = {"title": self.title}
        context["buttons"] = buttons(request, self.list_buttons)
        context["opts"] = None  # or Unfold heads the page with its app and model, not the title
        context |= self.beside_list(request) | (extra_context or {})
        return super().changelist_view(request, context)

    def detail_view(self, request: HttpRequest, ref: str) -> HttpResponse:
        self._require_view(request)
        row = find_row(self.model, tenancy.current_tenant(request), ref)
        context = {
            "title": getattr(row, "label", str(row)),
            "trail": [list_link(self.model)],
            "row": row,
            "buttons": buttons(request, self.detail_buttons, row),
            "requests_waiting": waiting_for(request, row),
            **self.detail(request, row),
        }
        return staff_site.page(request, self.detail_template, context)

    def changelist(self, request: HttpRequest) -> KeyedChangeList:
        found = self.get_changelist_instance(request)
        assert isinstance(found, KeyedChangeList)
        return found

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        names = self.get_search_fields(request)
        if self.searches_in_sources or not (search_term and names):
            return queryset, False
        return self.found_in(request, queryset, search_term, names), False

    def found_in(
        self, request: HttpRequest, rows: QuerySet[Any], term: str, names: Sequence[str]
    ) -> QuerySet[Any]:
        """Django's search of these fields. If all are exact, the term is one value with spaces."""
        if all(name.endswith("__exact") for name in names):
            return rows.filter(Q(*((name, term) for name in names), _connector=Q.OR))
        plain: Any = admin.ModelAdmin(self.model, self.admin_site)
        plain.search_fields = names
        found: QuerySet[Any]
        found, duplicates = plain.get_search_results(request, rows, term)
        return rows.filter(pk__in=found.values("pk")) if duplicates else found

    def shown_filters(self, request: HttpRequest) -> list[str]:
        own = self.filterset_class.base_filters
        return [n for n in self.get_list_filter(request) if isinstance(n, str) and n in own]

    def django_filters(self, request: HttpRequest) -> list[Any]:
        own = self.shown_filters(request)
        return [
            scoped(self.model, each) for each in self.get_list_filter(request) if each not in own
        ]

    def columns(self, request: HttpRequest, names: Sequence[Any]) -> list[ListColumn]:
        plain = [name for name in names if name != CHECKBOX]
        linked = self.get_list_display_links(request, plain) if self.detail_template else None
        return [ListColumn(name, self, name in (linked or ())) for name in names]

    def rows_of(self, request: HttpRequest, ids: Sequence[Any]) -> list[Any]:
        """The tenant's rows with these ids, in that order and ready for their columns."""
        rows = self.get_queryset(request)
        related = self.get_list_select_related(request)
        if not isinstance(related, bool):
            rows = rows.select_related(*related)
        shown = self.get_list_display(request)
        if links := [f.name for f in self.opts.fields if f.is_relation and f.name in shown]:
            rows = rows.select_related(*links)
        found = rows.in_bulk(ids)
        page = [found[key] for key in ids if key in found]
        self.prepare(request, page)
        return page

    def get_actions(self, request: HttpRequest) -> Any:
        may_change = self.has_change_permission(request)
        return {
            name: action
            for name, action in super().get_actions(request).items()
            if action and (may_change or hasattr(action[0], "allowed_permissions"))
        }

    def response_action(self, request: HttpRequest, queryset: QuerySet[Any], *_: Any) -> Any:
        ticked = request.POST.getlist(ACTION_CHECKBOX_NAME)
        try:
            rows = queryset.filter(pk__in=[self.opts.pk.to_python(each) for each in ticked])
        except ValidationError:
            raise InvalidRequest("The ticked rows are not rows of this list.") from None
        return super().response_action(request, rows)  # never "all that match", which is unbounded

    def has_module_permission(self, request: HttpRequest) -> bool:
        return tenancy.has_role(request, self.role)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if tenancy.is_support(request):
            return support.is_open(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")
        return tenancy.has_role(request, self.role)

    def _require_view(self, request: HttpRequest) -> None:
        if not self.has_view_permission(request):
            tenancy.require_role(request, self.role)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Through actions alone: no route leads to Django's change form."""
        return self.has_view_permission(request) and tenancy.has_role(request, Role.PREPARER)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission


def list_under(request: HttpRequest, model: type[Any], **filters: str) -> KeyedChangeList:
    """A model's list under these filters, with no page read yet."""
    pages: TenantAdmin = staff_site.get_model_admin(model)
    asked = copy(request)
    asked.GET = QueryDict(mutable=True)  # type: ignore[assignment]
    asked.GET.update({**filters, FORMAT_VAR: ""})  # The format leaves the page unread.
    return pages.changelist(asked)


def first_rows(request: HttpRequest, model: type[Any], size: int, **filters: str) -> list[Any]:
    """The head of a model's list under these filters, for showing on another page."""
    if _hidden(request, model):
        return []
    cl = list_under(request, model, **filters)
    cl.read_page(size)
    return list(cl.result_list)


def table_of(
    request: HttpRequest,
    model: type[Any],
    rows: Sequence[Any],
    *columns: str,
    without: Sequence[str] = (),
) -> RowTable:
    """Rows from `first_rows` or `rows_of` under their list's columns, or only under these."""
    pages: TenantAdmin = staff_site.get_model_admin(model)
    names = [name for name in columns or pages.get_list_display(request) if name not in without]
    return RowTable(pages.columns(request, names), [] if _hidden(request, model) else rows)


def _hidden(request: HttpRequest, model: type[Any]) -> bool:
    """A list that is shut to the support role does not show on their other pages either."""
    pages = staff_site.get_model_admin(model)
    return tenancy.is_support(request) and not pages.has_view_permission(request)
