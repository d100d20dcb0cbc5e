"""Django's changelist, filtered by the model's filter set and paged by key. It never counts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.contrib.admin.utils import get_fields_from_path
from django.contrib.admin.views.main import ORDER_VAR, SEARCH_VAR, ChangeList
from django.core.exceptions import FieldDoesNotExist
from django.db.models import F, OrderBy, QuerySet
from django.http import HttpRequest

from ledger import validation
from ledger.admin.forms import search_field
from ledger.admin.lists.table import RowTable
from ledger.admin.tenancy import current_tenant
from ledger.database.paging import Key, Source, page_of_ids
from ledger.errors import InvalidRequest

if TYPE_CHECKING:
    from ledger.admin.base import TenantAdmin

CURSOR_VAR, FORMAT_VAR = "after", "format"


class KeyedChangeList(ChangeList):
    model_admin: "TenantAdmin"
    result_list: Any
    next_cursor: str | None

    def __init__(self, request: HttpRequest, *args: Any) -> None:
        self.request = request
        self.notes: list[str] = []  # what the reader should know of this selection
        super().__init__(request, *args)
        self.notes[:0] = filter(None, [self.model_admin.list_note])

    def get_queryset(self, request: HttpRequest, exclude_parameters: Any = None) -> QuerySet[Any]:
        self._check_parameters()
        pages, tenant = self.model_admin, current_tenant(request)
        self.filters = pages.filterset_class.for_staff(
            request.GET, pages.get_queryset(request), tenant, shown=pages.shown_filters(request)
        )
        if self.search_fields:
            self.filters.form.fields[SEARCH_VAR] = search_field(self.search_help_text or "")
        valid = self.filters.is_valid()
        self.query = self.filters.values.get(SEARCH_VAR) or ""
        self.list_filter = pages.django_filters(request)
        self.root_queryset = self.filters.qs if valid else self.model._default_manager.none()
        self.add_facets = self.is_facets_optional = False
        rows: QuerySet[Any] = super().get_queryset(request, exclude_parameters)
        return rows

    def get_filters_params(self, params: Any = None) -> dict[str, Any]:
        given = super().get_filters_params(params)
        return {name: given[name] for name in given.keys() - self.filters.filters.keys()}

    def get_filters(self, request: HttpRequest) -> Any:
        # Django would filter by any other parameter that names a column, with no index to help.
        specs, has_filters, _, duplicates, active = super().get_filters(request)
        return specs, has_filters, {}, duplicates, active

    def apply_select_related(self, qs: QuerySet[Any]) -> QuerySet[Any]:
        return qs  # The page's rows are read apart from its keys, so that joins sway no plan.

    def get_ordering(self, request: HttpRequest, queryset: QuerySet[Any]) -> list[Any]:
        """One column that `sortable_by` allows, or else the list's own order."""
        with suppress(ValueError, IndexError):
            _, minus, place = request.GET.get(ORDER_VAR, "").split(".")[0].rpartition("-")
            name = self.list_display[int(place)]
            if self._sorts(name):
                chosen = _order_by(self.get_ordering_field(name)).copy()
                if minus:
                    chosen.reverse_ordering()
                self.order = [chosen]
                return self.order
        self.order = [_order_by(each) for each in self.model_admin.get_ordering(request)]
        return self.order

    def get_results(self, request: HttpRequest) -> None:
        self.result_list, self.next_cursor = [], None
        if request.method != "POST" and FORMAT_VAR not in request.GET:
            self.read_page(self.list_per_page, request.GET.get(CURSOR_VAR))
        # Where these differ, Unfold's header gives the page's length as the number of results.
        self.result_count = self.full_result_count = len(self.result_list)

    def read_page(self, size: int, cursor: str | None = None) -> None:
        try:
            page = page_of_ids(self.sources, descending=self.descending, size=size, cursor=cursor)
        except InvalidRequest:
            raise InvalidRequest("That link to a later page does not fit this list.") from None
        self.result_list, self.next_cursor = self.rows_of(page.rows), page.next_cursor

    def chunks_of_ids(self, size: int) -> Iterator[list[Any]]:
        """All that match, each chunk by a query of its own."""
        cursor: str | None = ""
        while cursor is not None:
            page = page_of_ids(self.sources, descending=self.descending, size=size, cursor=cursor)
            yield page.rows
            cursor = page.next_cursor

    def rows_of(self, ids: Sequence[Any]) -> list[Any]:
        return self.model_admin.rows_of(self.request, ids)

    def get_query_string(self, new_params: Any = None, remove: Any = None) -> str:
        return super().get_query_string({**(new_params or {}), CURSOR_VAR: None}, remove)

    @property
    def descending(self) -> bool:
        return self.order[0].descending

    @cached_property
    def sources(self) -> Sequence[Source]:
        if self.filters.errors:
            return []
        keys = [self._key(each) for each in self.order]
        if keys[-1] not in ("id", "pk"):
            keys.append("pk")
        return self.model_admin.sources(self, self.queryset, keys)

    @cached_property
    def table(self) -> RowTable:
        columns = self.model_admin.columns(self.request, self.list_display)
        for place, each in enumerate(columns):
            if self._sorts(each.name):
                own = _order_by(self.get_ordering_field(each.name))
                shown = own.expression == self.order[0].expression
                rising = shown and own.descending == self.descending
                each.sorted = ("ascending" if rising else "descending") if shown else ""
                each.sort_url = self.get_query_string({ORDER_VAR: f"{'-' * rising}{place}"})
        return RowTable(columns, self.result_list, self.model_admin.totals(self))

    @property
    def filter_fields(self) -> list[Any]:
        return sorted(self.filters.form, key=lambda field: field.name != SEARCH_VAR)

    @property
    def filter_menus(self) -> list[tuple[Any, list[Any]]]:
        return [(spec.title, list(spec.choices(self))) for spec in self.filter_specs]

    @property
    def kept_parameters(self) -> list[tuple[str, str]]:
        """What applying the filters' form must not drop."""
        names = {ORDER_VAR, *(n for spec in self.filter_specs for n in spec.expected_parameters())}
        return [(name, str(value)) for name, value in self.request.GET.items() if name in names]

    @property
    def is_filtered(self) -> bool:
        given = any(self.filters.data.get(name) for name in self.filters.form.fields)
        return given or bool(self.has_active_filters)

    def _sorts(self, name: Any) -> bool:
        allowed = self.sortable_by is None or name in self.sortable_by
        return allowed and self.get_ordering_field(name) is not None

    def _key(self, order: OrderBy) -> Key:
        """A plain column where an index could find the page by it."""
        against = order.descending != self.descending
        if type(order.expression) is F and not against:
            name: str = vars(order.expression)["name"]
            try:
                if not any(field.null for field in get_fields_from_path(self.model, name)):
                    return name
            except FieldDoesNotExist:
                if name == "pk":
                    return name
        return OrderBy(order.expression, descending=against)

    def _check_parameters(self) -> None:
        own = self.model_admin.filterset_class.base_filters.keys() | {SEARCH_VAR}
        for name, values in self.request.GET.lists():
            if name not in own and not all(map(validation.storable, [name, *values])):
                raise InvalidRequest("The page's address holds characters that no list can.")


def _order_by(term: Any) -> OrderBy:
    if isinstance(term, str):
        return OrderBy(F(term.removeprefix("-")), descending=term.startswith("-"))
    return term if isinstance(term, OrderBy) else OrderBy(term)
