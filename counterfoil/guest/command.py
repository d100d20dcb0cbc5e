"""Running the `counterfoil` command on this process's database.

It takes a process of its own, since one process has one Django project, and the migrations and
the back office need ours.
"""

import os
import subprocess
import sys
from urllib.parse import quote, urlencode

from django.conf import settings
from django.db import connection
from psycopg import pq

from counterfoil.errors import SetupError
from counterfoil.guest import SCHEMA

COMMAND = [sys.executable, "-P", "-m", "counterfoil"]


def in_project() -> bool:
    """Whether Django's settings are the caller's. Ours say where the database is."""
    return not hasattr(settings, "EMBEDDED_DATABASE")


def environment() -> dict[str, str]:
    if not in_project():
        return dict(os.environ)
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    given = {k: v for k, v in connection.get_connection_params().items() if k in known}
    if role := connection.settings_dict["OPTIONS"].get("assume_role"):
        given["options"] = f"{given.get('options', '')} -c role={role}"
    return os.environ | {
        "DATABASE_URL": f"postgresql://?{urlencode(given, quote_via=quote)}",
        "COUNTERFOIL_SCHEMA": SCHEMA,
        "COUNTERFOIL_DEMO": "0",
    }


def migrate() -> None:
    ran = subprocess.run(
        [*COMMAND, "migrate", "--skip-checks"],
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if ran.returncode:
        raise SetupError(f"Could not migrate Counterfoil's tables: {ran.stderr.strip()}")
