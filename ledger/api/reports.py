"""A route for each report."""

from collections.abc import Iterator
from typing import Any, ClassVar, NoReturn

from django.http.response import HttpResponseBase
from django.urls import URLPattern, path
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.request import Request

from ledger.additions import app_adding
from ledger.api import fields
from ledger.api.pagination import PaginationSerializer
from ledger.api.responses import json_response
from ledger.api.schema import refusing
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import NoRate, NotFound
from ledger.reports import replica
from ledger.reports.files.downloads import CONTENT_TYPES, download_report
from ledger.reports.parameters import IN, LIMIT, MAX_LIMIT, Parameter
from ledger.reports.report import Report, all_reports, no_such_report
from ledger.reports.tables import FOLDED, Column, Kind, Layout, Result, Role, Row, Shown, Table

_FIELDS: dict[Kind, type[fields.Value]] = {
    Kind.TEXT: fields.Text,
    Kind.ACCOUNT: fields.Text,
    Kind.DAY: fields.Day,
    Kind.INSTANT: fields.Instant,
    Kind.COUNT: fields.Integer,
    Kind.MONEY: fields.Amount,
    Kind.DECIMAL: fields.Text,
    Kind.PERCENT: fields.Text,
    Kind.PERIODS: fields.NamedAmounts,
}


class ReportView(ApiView):
    report: ClassVar[Report]

    @classmethod
    def app_name(cls) -> str | None:  # type: ignore[override]
        return app_adding("reports", cls.report.name)

    def get(self, request: Request) -> HttpResponseBase:
        format, table = self.query.pop("format"), self.query.pop("table", None)
        asked = {name: [request.query_params[name]] for name in self.query}
        report = self.report

        def answer(freshness: replica.Freshness) -> HttpResponseBase:
            query = report.read(self.tenant, asked)
            if format != "json":
                return download_report(report, query, format, table, freshness)
            settled = {name: ",".join(values) for name, values in report.settled(query).items()}
            about = {"report": report.name, "parameters": settled, "freshness": freshness}
            return freshness.mark(json_response(about | _lists(report, report.run(query))))

        # A later page must not come from an earlier state of the books than the first did.
        return replica.read(self.tenant, answer, current="cursor" in asked)


class FreshnessSerializer(StrictSerializer):
    source_ = fields.Enum(["primary", "replica"], "The database that was read.")
    as_of = fields.Instant("All that was committed before this instant is included.")


def _lists(report: Report, result: Result) -> dict[str, Any]:
    body: dict[str, Any] = {
        key: [] for each in report.layouts if not each.appendix for key in _keys(each)
    }
    for table in result.tables:
        for key, where in _keys(table.layout).items():
            columns = table.columns(where)
            body[key] = [
                {column.key: _value(table, row, column) for column in columns}
                for row in table.rows
                if (row.role is Role.DETAIL if where is Shown.ROWS else row.role.is_total)
            ]
    cursor = result.next_cursor
    return body | {"pagination": {"has_more": cursor is not None, "next_cursor": cursor}}


def _keys(layout: Layout) -> dict[str, Shown]:
    totals = {layout.totals_key: Shown.TOTALS} if layout.totals_key else {}
    return {layout.key: Shown.ROWS, **totals}


def _value(table: Table, row: Row, column: Column) -> Any:
    if column.kind is Kind.PERIODS:
        suffix = FOLDED if column.key.endswith(FOLDED) else ""
        return {key: str(row.values[key + suffix]) for key in table.periods}
    value = row.value(column)
    return str(value) if column.kind is Kind.MONEY and value is not None else value


def _serializer(name: str, members: dict[str, Any]) -> StrictSerializer:
    title = name.title().replace("-", "").replace("_", "")
    # The underscore, which is dropped again, keeps a name such as `data` off the class.
    declared = {f"{key}_": field for key, field in members.items()}
    serializer: StrictSerializer = type(f"{title}Serializer", (StrictSerializer,), declared)()
    return serializer


def _parameter(parameter: Parameter[Any]) -> fields.Value:
    if parameter.values:
        return fields.Enum(parameter.values, parameter.help, required=parameter.required)
    if parameter is LIMIT:
        return fields.Count(1, MAX_LIMIT, parameter.help, required=False)
    kind = fields.Moment if parameter.control == "date" else fields.Text
    return kind(parameter.help, required=parameter.required)


def _query(report: Report) -> StrictSerializer:
    members = {parameter.name: _parameter(parameter) for parameter in report.parameters}
    about = "A file has every page, in major units."
    members["format"] = fields.Enum(["json", *report.file_formats], about, default="json")
    if len(report.layouts) > 1:
        about = "The one table for a file. By default CSV has the first, and a workbook all."
        members["table"] = fields.Enum([each.key for each in report.layouts], about, required=False)
    return _serializer(f"{report.name}-query", members)


def _answer(report: Report) -> StrictSerializer:
    members: dict[str, Any] = {
        "report": fields.Text(example=report.name),
        "parameters": fields.Metadata(
            "What was asked, with defaults and presets worked out.", example={"book": "main"}
        ),
        "freshness": FreshnessSerializer(),
    }
    for layout in report.layouts:
        for key, where in _keys(layout).items():
            columns = {
                each.key: _FIELDS[each.kind](
                    each.label, allow_null=each.nullable, required=not each.optional
                )
                for each in layout.columns
                if where in each.shown
            }
            name = f"{report.name}-{key.removesuffix('s')}"
            members[key] = Many(child=_serializer(name, columns), required=not layout.appendix)
    return _serializer(f"{report.name}-report", {**members, "pagination": PaginationSerializer()})


def _view(report: Report) -> type[ApiView]:
    files = {
        (200, CONTENT_TYPES[format].partition(";")[0]): OpenApiResponse(bytes)
        for format in report.file_formats
    }

    class View(ReportView):
        query_serializer = _query(report)

        @extend_schema(
            operation_id=f"get_{report.name.replace('-', '_')}_report",
            description=report.summary,
            responses={(200, "application/json"): _answer(report), **files},
        )
        @refusing([NotFound, NoRate] if IN in report.parameters else [NotFound])
        def get(self, request: Request) -> HttpResponseBase:
            return super().get(request)

    View.report = report
    return View


class UnknownReport(ApiView):
    schema = None
    read_by_every_key = True

    def parameter_names(self) -> list[str]:
        return [*self.request.query_params]

    def get(self, request: Request, name: str) -> NoReturn:
        raise no_such_report(name)


def report_routes() -> Iterator[URLPattern]:
    for report in all_reports():
        yield path(f"reports/{report.name}", _view(report).as_view())
    yield path("reports/<name>", UnknownReport.as_view())
