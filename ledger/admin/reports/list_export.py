"""Any staff list as a file, with the list's own filters, oldest first and in constant memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, cast

from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.http import require_safe

from ledger.admin import tenancy
from ledger.admin.site import View, staff_site
from ledger.database.paging import Source, page_of_ids
from ledger.errors import InvalidRequest
from ledger.reports.files import chunks
from ledger.reports.files.downloads import download_books
from ledger.reports.files.sheets import Sheet
from ledger.reports.tables import Column, Row


def export_view(
    model: type[Model], columns: Sequence[Column], read: Callable[[list[Any]], Iterator[Row]]
) -> Any:
    """A view for `?format=csv` or `xlsx`. `read` gives the rows of a chunk of ids, in order."""

    @require_safe
    def export(request: HttpRequest) -> HttpResponseBase:
        pages = staff_site.get_model_admin(model)
        tenancy.require_role(request, pages.role)
        tenant = tenancy.current_tenant(request)
        form = pages.filter_form(request.GET, tenant=tenant)
        for field, problems in form.errors.items():
            raise InvalidRequest.at(field, " ".join(problems))
        rows: QuerySet[Any] = pages.get_queryset(request)
        sources = pages.listing(rows, form).sources
        filters = [f"{form[name].label}: {value}" for name, value in form.values.items() if value]
        caption = " · ".join([tenant.name, *filters, f"Times in {tenant.timezone}"])
        name = str(model._meta.verbose_name_plural)

        def sheet() -> Sheet:
            found = (row for ids in _ids(sources) for row in read(ids))
            return Sheet(name, name.capitalize(), caption, tenant.zone, columns, found)

        format = request.GET.get("format", "csv")
        return download_books(tenant, sheet, f"{tenant.slug}-{name}", format)

    return staff_site.admin_view(cast(View, export))


def _ids(sources: Sequence[Source]) -> Iterator[list[Any]]:
    cursor: str | None = ""
    while cursor is not None:
        page = page_of_ids(sources, descending=False, cursor=cursor, size=chunks.CHUNK_ROWS)
        yield page.rows
        cursor = page.next_cursor
