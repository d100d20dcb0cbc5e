"""The one place where a failure of any kind becomes an RFC 9457 problem."""

import logging
from http import HTTPStatus
from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.settings import api_settings

from ledger.access.rights import Forbidden
from ledger.api.responses import json_response
from ledger.errors import InvalidRequest, NotFound, Refusal

MEDIA_TYPE = "application/problem+json"
UNKNOWN_FIELD = "unknown_field"
_DRF_CODES = {400: "invalid_request", 401: "unauthenticated", 403: "forbidden", 429: "rate_limited"}

logger = logging.getLogger(__name__)


class Unavailable(Refusal):
    code, status = "unavailable", 503


class Fault(Refusal):
    code, status = "internal_error", 500


def problem(refusal: Refusal) -> dict[str, Any]:
    standard = members(refusal.status, refusal.code, refusal.detail)
    return standard | {name: value for name, value in refusal.data.items() if name not in standard}


def invalid_request(error: ValidationError) -> InvalidRequest:
    """The first of DRF's nested messages, with the path of its field."""
    steps: list[int | str] = []
    detail: Any = error.detail
    while detail and isinstance(detail, dict | list):
        parts = detail.items() if isinstance(detail, dict) else enumerate(detail)
        step, inner = next(((key, part) for key, part in parts if part), (0, ""))
        if isinstance(detail, dict) or not isinstance(inner, str):
            steps.append(step)
        detail = inner
    if getattr(detail, "code", None) != UNKNOWN_FIELD:  # which may have any name
        steps = [step for step in steps if step != api_settings.NON_FIELD_ERRORS_KEY]
    message = str(detail or error.default_detail)
    if not steps:
        return InvalidRequest(message)
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return InvalidRequest.at(path.removeprefix("."), message)


def problem_response(error: Exception, context: object = None) -> HttpResponse:
    """DRF's exception handler."""
    if isinstance(error, ValidationError):
        body = problem(invalid_request(error))
    elif isinstance(error, APIException):
        code = getattr(error.detail, "code", error.default_code)  # A permission may have its own.
        if code == error.default_code:
            code = _DRF_CODES.get(error.status_code, code)
        body = members(error.status_code, code, str(error.detail))
    else:
        body = problem(_as_refusal(error))
    replayed = isinstance(error, Refusal) and error.replayed
    response = json_response(body, body["status"], replayed=replayed, media_type=MEDIA_TYPE)
    if response.status_code == HTTPStatus.UNAUTHORIZED:
        response["WWW-Authenticate"] = "Bearer"
    if response.status_code in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
        response["Retry-After"] = str(getattr(error, "wait", None) or 1)
    return response


@csrf_exempt
def unknown_route(request: HttpRequest) -> HttpResponse:
    hint = "Routes have no trailing slash." if request.path.endswith("/") else "See /docs/."
    return problem_response(NotFound(f"There is no route {request.path[:200]!r}. {hint}"))


def members(status: int, code: str, detail: str) -> dict[str, Any]:
    title = title_of(status)
    return {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, Http404):
        return NotFound("There is no such object.")
    if isinstance(error, PermissionDenied):
        return Forbidden(str(error) or "This API key may not do this.")
    if isinstance(error, SuspiciousOperation):
        return InvalidRequest(str(error))
    # The failure may have come after the commit, so neither answer says "nothing was written".
    retry = "Send the request again, with the same idempotency key if it had one."
    if isinstance(error, OperationalError | InterfaceError):
        logger.warning("The database is unavailable: %s", error)
        return Unavailable(f"The database is unavailable. {retry}")
    logger.error("A request failed", exc_info=error)
    return Fault(f"The server failed, and has logged the cause. {retry}")


def title_of(status: int) -> str:
    """Python 3.13 renamed these two, and an answer must not depend on the interpreter."""
    renamed = {413: "Request Entity Too Large", 422: "Unprocessable Entity"}
    return renamed.get(status) or HTTPStatus(status).phrase
