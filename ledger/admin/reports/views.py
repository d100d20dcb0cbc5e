from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from ledger.admin.reports import controls
from ledger.admin.reports.cards import bars_data, cards, chart_data, link_url
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant, is_preparer, is_support, shut_to_support
from ledger.errors import InvalidRequest, NoRate, NotFound
from ledger.reading.periods import show_moment
from ledger.reports import replica
from ledger.reports.definitions.comparison import CHANGE
from ledger.reports.files.downloads import download_report
from ledger.reports.parameters import PERIOD, Query
from ledger.reports.report import all_reports, find_report
from ledger.reports.tables import Result


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    context = {"title": "Reports", "reports": all_reports()}
    return staff_site.page(request, "reports/index.html", context)


@require_safe
def page(request: HttpRequest, name: str) -> HttpResponseBase:
    tenant = current_tenant(request)
    report = find_report(name)
    asked = {key: [*filter(None, values)] for key, values in request.GET.lists() if any(values)}
    format, table = (asked.pop(key, [""])[0] for key in ("format", "table"))
    if PERIOD in report.parameters and not asked.keys() & controls.DATES:
        asked["period"] = [report.preset]
    if not format and "compare" in asked and CHANGE in report.parameters:
        asked[CHANGE.name] = ["percent"]
    context = {
        **staff_site.each_context(request),
        "title": report.title,
        "trail": [] if is_support(request) else [("Reports", reverse("reports:index"))],
        "report": report,
        "presets": controls.presets(report, asked),
        "fields": lambda: controls.fields(report, tenant, asked),  # unless it is replaced below
    }
    missing = [each for each in report.parameters if each.required and each.name not in asked]
    if missing and not format:
        return render(request, "reports/report.html", {**context, "missing": missing[0]})

    def read(
        freshness: replica.Freshness,
    ) -> HttpResponseBase | tuple[Query, Result, replica.Freshness]:
        query = report.read(tenant, asked, limit=report.page_size)
        if format:
            return download_report(report, query, format, table, freshness)
        query.for_page = True
        return query, report.run(query), freshness

    try:
        # A later page must not come from an earlier state of the books than the first did.
        found = replica.read(tenant, read, current="cursor" in asked)
    except (InvalidRequest, NotFound, NoRate) as refusal:
        if isinstance(refusal, NoRate):
            context["offers"] = controls.without_rate(asked, refusal)
        context["refusal"] = refusal
        return render(request, "reports/report.html", context, status=refusal.status)
    if isinstance(found, HttpResponseBase):
        return found
    query, result, freshness = found
    if is_support(request):
        _drop_shut_links(request, result)
    settled = report.settled(query)
    context |= {
        "fields": controls.fields(report, tenant, settled),
        "caption": report.caption(query),
        "read_at": show_moment(freshness.as_of, tenant.zone),
        "freshness": freshness.note(tenant.zone),
        "notes": result.notes,
        "offers": [
            (offer.why, offer.label, link_url(offer.link, tenant.zone))
            for offer in result.offers
            if offer.link.view != "admin:action" or is_preparer(request)
        ],
        "cards": cards(result, tenant.zone),
        "charts": [chart_data(chart) for chart in result.charts]
        + [*map(bars_data, result.bar_charts)],
        **controls.exits(settled, asked, result),
    }
    return freshness.mark(render(request, "reports/report.html", context))


def _drop_shut_links(request: HttpRequest, result: Result) -> None:
    zone = current_tenant(request).zone
    for row in (row for table in result.tables for row in table.rows):
        row.links = {
            column: link
            for column, link in row.links.items()
            if not shut_to_support(request, link_url(link, zone))
        }
