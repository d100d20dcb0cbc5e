"""Log records as lines of JSON. Nothing here imports Django, which loads it before the apps."""

import logging
import os
import re
from collections.abc import Mapping
from contextvars import ContextVar
from datetime import UTC, datetime
from traceback import walk_tb
from typing import Any

import msgspec

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_WELL_FORMED = re.compile(r"[A-Za-z0-9._:=+/-]{1,128}")
_API_KEY = re.compile(r"(cf_[0-9a-f]{8})[0-9a-f]{48}")  # The start is the hint that staff see.
_encode = msgspec.json.Encoder().encode


def id_of(environ: Mapping[str, Any]) -> str:
    """The request's own id if it is well formed, and otherwise a new one."""
    given: str = environ.get("HTTP_X_REQUEST_ID", "")
    return given if _WELL_FORMED.fullmatch(given) else os.urandom(16).hex()


class JsonFormatter(logging.Formatter):
    """Of a record's extras only `fields` is written: others may hold a whole request."""

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().encode(errors="replace").decode(),
        }
        if current := request_id.get():
            line["request_id"] = current
        line.update(getattr(record, "fields", ()))
        if record.exc_info and record.exc_info[1]:
            line["exceptions"] = _chain(record.exc_info[1])
        text = _encode(line).decode()
        return _API_KEY.sub(r"\1...", text) if "cf_" in text else text


class OnlyFaults(logging.Filter):
    """Drops Django's bare note of a 5xx status, which the request's own line already has."""

    def filter(self, record: logging.LogRecord) -> bool:
        return bool(record.exc_info)


def _chain(last: BaseException) -> list[dict[str, Any]]:
    """An exception and its causes, without their messages, which quote what callers sent."""
    errors: list[BaseException] = []
    error: BaseException | None = last
    while error is not None and error not in errors:
        errors.append(error)
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return [_described(each) for each in errors]


def _described(error: BaseException) -> dict[str, Any]:
    described: dict[str, Any] = {"type": f"{type(error).__module__}.{type(error).__qualname__}"}
    for name in ("sqlstate", "constraint_name"):
        if value := getattr(getattr(error, "diag", None), name, None):
            described[name] = value
    described["stack"] = [
        f"{frame.f_code.co_filename}:{number} in {frame.f_code.co_name}"
        for frame, number in walk_tb(error.__traceback__)
    ]
    return described
