"""Giving each request an id, a line in the log and its place in the metrics."""

import logging
import os
import re
from collections.abc import Callable
from time import perf_counter

from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from config.monitoring import logs, traffic

_WELL_FORMED = re.compile(r"[A-Za-z0-9._:=+/-]{1,128}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}

logger = logging.getLogger("counterfoil.request")


class MonitoringMiddleware:
    """The first middleware, so that it sees every answer."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response
        self.counting = bool(settings.METRICS_TOKEN)
        if self.counting:
            traffic.keep_sampling_pools()

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        started = perf_counter()
        given = request.META.get("HTTP_X_REQUEST_ID", "")
        request_id = given if _WELL_FORMED.fullmatch(given) else os.urandom(16).hex()
        outer = logs.request_id.set(request_id)
        try:
            response = self.get_response(request)
            response["X-Request-Id"] = request_id
            self._record(request, response.status_code, perf_counter() - started)
        finally:
            logs.request_id.reset(outer)
        return response

    def _record(self, request: HttpRequest, status: int, seconds: float) -> None:
        # Both come from short lists of ours, so that no caller can add a series.
        method = request.method if request.method in _METHODS else "other"
        route = _route(request)
        if self.counting:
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
