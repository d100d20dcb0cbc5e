"""Giving each request an id, a line in the log and its place in the metrics."""

import logging
from collections.abc import Callable
from time import perf_counter
from wsgiref.types import WSGIEnvironment

from django.conf import settings
from django.core.handlers.wsgi import WSGIRequest
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from counterfoil.monitoring import logs, traffic

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}

logger = logging.getLogger("counterfoil.request")


class MonitoringMiddleware:
    """The first middleware, so that it sees every answer."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response
        if settings.METRICS_TOKEN:
            traffic.keep_sampling_pools()

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        started = perf_counter()
        request_id = logs.id_of(request.META)
        outer = logs.request_id.set(request_id)
        try:
            response = self.get_response(request)
            response["X-Request-Id"] = request_id
            _record(request, _route(request), response.status_code, perf_counter() - started)
        finally:
            logs.request_id.reset(outer)
        return response


def turned_away(environ: WSGIEnvironment) -> str:
    """Record a request that a full process refuses before any middleware. Gives its id."""
    request_id = logs.id_of(environ)
    outer = logs.request_id.set(request_id)
    try:
        _record(WSGIRequest(environ), "overloaded", 503, 0)
    finally:
        logs.request_id.reset(outer)
    return request_id


def _record(request: HttpRequest, route: str, status: int, seconds: float) -> None:
    # Methods and routes come from short lists of ours, so no caller can add a series.
    method = request.method if request.method in _METHODS else "other"
    if settings.METRICS_TOKEN:
        traffic.count(method, route, status, seconds)
    if logger.isEnabledFor(logging.INFO):
        fields = {
            "method": method,
            "path": request.path[:200],
            "route": route,
            "status": status,
            "duration_ms": round(seconds * 1000, 1),
        }
        if key := getattr(request, "auth", None):
            fields["tenant"] = key.tenant.slug
        # Not `logger.info`, which would search the stack for its caller.
        record = logging.LogRecord(logger.name, logging.INFO, "", 0, "request", None, None)
        record.fields = fields
        logger.handle(record)


def _route(request: HttpRequest) -> str:
    if match := request.resolver_match:
        return "unmatched" if match.route.startswith("^") else f"/{match.route}"
    return "static" if request.path.startswith(settings.STATIC_URL) else "unmatched"
