"""`/metrics`, for Prometheus."""

from collections.abc import Iterable

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from prometheus_client import Metric, generate_latest
from prometheus_client.registry import Collector

from counterfoil.monitoring import state, traffic


class _Everything(Collector):
    def collect(self) -> Iterable[Metric]:
        # Traffic first, so that the scrape's own connection does not count as one in use.
        return [*traffic.collect(), *state.collect()]


@csrf_exempt
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(
        token.strip(), settings.METRICS_TOKEN
    ):
        advice = "Send COUNTERFOIL_METRICS_TOKEN in the header `Authorization: Bearer TOKEN`.\n"
        return HttpResponse(advice, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})
    if request.method not in ("GET", "HEAD"):
        return HttpResponseNotAllowed(["GET", "HEAD"])
    return HttpResponse(generate_latest(_Everything()), "text/plain; version=0.0.4; charset=utf-8")
