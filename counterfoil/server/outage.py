"""The answer while the database is away. It needs no session, no template and no static file."""

import logging
import sys
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.views import defaults

from ledger.api.problems import problem_response
from ledger.errors import first_line

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Unavailable | Counterfoil</title>
<h1>Counterfoil cannot reach its database</h1>
<p>Reload this page in a moment. If you had just sent a form, check whether it took effect.</p>
</html>
"""

logger = logging.getLogger(__name__)


class OutageMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _unavailable(request, error)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's `handler500`. Only this sees what other middleware raises."""
    return _unavailable(request, sys.exception()) or defaults.server_error(request)


def _unavailable(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    if request.path_info.startswith("/v1/"):
        return problem_response(error)
    logger.warning("The database is unavailable: %s", first_line(error))
    return HttpResponse(
        _PAGE, status=503, headers={"Retry-After": "1", "Cache-Control": "no-store"}
    )
