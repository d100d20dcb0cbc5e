"""Files as HTTP responses."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC
from tempfile import TemporaryFile
from typing import IO

from django.http import FileResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from ledger import validation
from ledger.database import sql
from ledger.models import Tenant
from ledger.reports import replica
from ledger.reports.files.csv_file import csv_chunks
from ledger.reports.files.sheets import Sheet, report_sheets
from ledger.reports.files.workbook import write_workbook
from ledger.reports.parameters import Query
from ledger.reports.replica import Freshness
from ledger.reports.report import Report

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}
_LIST_FORMATS = ["csv", "xlsx"]


def download_list(sheet: Sheet, name: str, format: str) -> StreamingHttpResponse:
    """A list of any length. CSV is sent as it is read; a workbook is first written to disk."""
    validation.check_choice(format, "format", _LIST_FORMATS)
    if format == "csv":
        return _named(StreamingHttpResponse(csv_chunks(sheet)), name, format)
    with _kept_unless_it_fails() as file:
        write_workbook([sheet], file)
    return _named(FileResponse(file), name, format)


def download_books(
    tenant: Tenant, sheet: Callable[[], Sheet], name: str, format: str
) -> StreamingHttpResponse:
    """The same for a list that may come from the replica. `sheet` starts it afresh."""
    if format == "csv":
        freshness, chunks = replica.stream(tenant, lambda: csv_chunks(sheet()))
        return _dated(StreamingHttpResponse(chunks), name, format, freshness)

    def write(freshness: Freshness) -> StreamingHttpResponse:
        return _dated(
            download_list(_noted(sheet(), freshness), name, format), name, format, freshness
        )

    validation.check_choice(format, "format", _LIST_FORMATS)
    return replica.read(tenant, write)


def download_report(
    report: Report, query: Query, format: str, table: str | None, freshness: Freshness
) -> StreamingHttpResponse:
    """Written out in one snapshot before it is sent, so that a slow reader holds no transaction."""
    validation.check_choice(format, "format", report.file_formats)
    with _kept_unless_it_fails() as file, sql.snapshot():
        if format == "pdf" and report.pdf:
            file.write(report.pdf(query, freshness.note(query.tenant.zone) or ""))
        elif format == "csv":
            file.writelines(csv_chunks(_chosen(report_sheets(report, query), table)[0]))
        else:
            sheets = _chosen(report_sheets(report, query), table)
            write_workbook([_noted(sheet, freshness) for sheet in sheets], file)
    days = dict.fromkeys(f"{moment:%Y-%m-%d}" for moment in query.period)
    name = "-".join([query.tenant.slug, report.name, *days])
    return _dated(FileResponse(file), name, format, freshness)


def download_workbook(sheets: Iterable[Sheet], name: str) -> StreamingHttpResponse:
    """The sheets are drawn and read in one snapshot."""
    with _kept_unless_it_fails() as file, sql.snapshot():
        write_workbook(sheets, file)
    return _named(FileResponse(file), name, "xlsx")


def _noted(sheet: Sheet, freshness: Freshness) -> Sheet:
    note = freshness.note(sheet.zone)
    return replace(sheet, caption=f"{sheet.caption} · {note}") if note else sheet


def _dated(
    response: StreamingHttpResponse, name: str, format: str, freshness: Freshness
) -> StreamingHttpResponse:
    if freshness.source == "replica":  # CSV has no other place for it that outlasts the download.
        name += f"-as-of-{freshness.as_of.astimezone(UTC):%Y%m%dT%H%M%SZ}"
    return freshness.mark(_named(response, name, format))


def _chosen(sheets: Sequence[Sheet], table: str | None) -> Sequence[Sheet]:
    if not table:
        return sheets
    validation.check_choice(table, "table", [sheet.key for sheet in sheets])
    return [sheet for sheet in sheets if sheet.key == table]


@contextmanager
def _kept_unless_it_fails() -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        file = stack.enter_context(TemporaryFile())
        yield file
        file.seek(0)
        stack.pop_all()


def _named(response: StreamingHttpResponse, name: str, format: str) -> StreamingHttpResponse:
    response["Content-Type"] = CONTENT_TYPES[format]
    response["Content-Disposition"] = str(content_disposition_header(True, f"{name}.{format}"))
    return response
