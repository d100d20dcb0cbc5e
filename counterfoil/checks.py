"""What `check --deploy` says of the settings that only the database's operator can change."""

from typing import Any

import psycopg
from django.conf import settings
from django.core import checks

from counterfoil import database
from ledger.errors import first_line

_RISKS = {
    "counterfoil.W101": (
        "current_setting('fsync') = 'off'",
        "PostgreSQL has fsync off, so a power cut can lose or corrupt the books.",
        "Set fsync = on.",
    ),
    "counterfoil.W102": (
        "current_setting('synchronous_commit') = 'local'"
        " AND current_setting('synchronous_standby_names') <> ''",
        "Commits do not wait for the synchronous standby, so a failover can lose postings.",
        "Set synchronous_commit = on.",
    ),
}


@checks.register(checks.Tags.security, deploy=True)
def commits_are_durable(**options: Any) -> list[checks.CheckMessage]:
    conditions = ", ".join(condition for condition, _, _ in _RISKS.values())
    try:
        with database.connect() as session:
            (found,) = session.execute(f"SELECT {conditions}")
    except psycopg.Error as error:
        if settings.EMBEDDED_DATABASE:  # It is not running, and its settings are our own.
            return []
        unchecked = f"The database's settings were not checked: {first_line(error)}"
        return [checks.Info(unchecked, id="counterfoil.I101")]
    return [
        checks.Warning(message, hint=hint, id=name)
        for (name, (_, message, hint)), holds in zip(_RISKS.items(), found, strict=True)
        if holds
    ]
