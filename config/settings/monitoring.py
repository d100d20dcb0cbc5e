"""Settings of logs and metrics."""

import os
from typing import Any

from counterfoil.errors import SetupError

LOG_FORMAT = os.environ.get("COUNTERFOIL_LOG_FORMAT", "").strip().lower() or "text"
if LOG_FORMAT not in ("text", "json"):
    raise SetupError(f"COUNTERFOIL_LOG_FORMAT must be text or json, not {LOG_FORMAT!r}.")

METRICS_TOKEN = os.environ.get("COUNTERFOIL_METRICS_TOKEN", "").strip()
if not (METRICS_TOKEN.isascii() and METRICS_TOKEN.isprintable()):
    raise SetupError("COUNTERFOIL_METRICS_TOKEN must be printable ASCII, to fit in a header.")

LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "text": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {"()": "counterfoil.monitoring.logs.JsonFormatter"},
    },
    "filters": {"faults": {"()": "counterfoil.monitoring.logs.OnlyFaults"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "axes": {"level": "ERROR"},  # The audit log has failed sign-ins, and names them.
        "counterfoil.request": {"level": "INFO" if LOG_FORMAT == "json" else "WARNING"},
        "django": {"handlers": [], "level": "WARNING"},
        # A refusal is an answer, not an incident.
        "django.request": {"level": "ERROR", "filters": ["faults"] if LOG_FORMAT == "json" else []},
        "psycopg.pool": {"level": "ERROR"},  # Whoever asked for the connection says why it failed.
    },
}
