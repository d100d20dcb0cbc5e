"""The entries in DATABASES: the embedded database or the one at DATABASE_URL, and a replica."""

from pathlib import Path
from typing import Any

from psycopg import IsolationLevel, ProgrammingError
from psycopg.conninfo import conninfo_to_dict

from counterfoil.errors import SetupError
from counterfoil.postgres.layout import PORT, ROLE, Layout
from counterfoil.settings import environment

_URL_SHAPE = "must look like postgresql://USER:PASSWORD@HOST:5432/DATABASE"
# A machine that has lost power or its network never hangs up. Notice that in about ten seconds.
_LIVENESS = {
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
}


def embedded(folder: Path, *, demo: bool) -> dict[str, Any]:
    return _entry(
        host=str(Layout(folder).socket_folder),
        hostaddr="",  # Or PGHOSTADDR, meant for another server, would win over the socket.
        port=str(PORT),
        user=ROLE,
        dbname="demo" if demo else "counterfoil",
    )


def external(url: str, schema: str = "") -> dict[str, Any]:
    parameters = _parameters(url, "DATABASE_URL", schema)
    if any("," in parameters.get(key, "") for key in ("host", "hostaddr")):
        parameters.setdefault("target_session_attrs", "read-write")  # Pass over the standbys.
    return _entry(**parameters)


def replica(url: str, schema: str = "") -> dict[str, Any]:
    """Little is worth waiting for here, since the primary can answer instead."""
    entry = _entry(**{"connect_timeout": 2} | _parameters(url, "REPLICA_DATABASE_URL", schema))
    entry["OPTIONS"]["pool"]["timeout"] = 2
    return entry


def _parameters(url: str, variable: str, schema: str) -> dict[str, Any]:
    """Read the URL with libpq's own parser, so that it means what it means to psql."""
    shape = f"{variable} {_URL_SHAPE}"
    if not url.startswith(("postgres://", "postgresql://")):
        raise SetupError(f"{shape}. Counterfoil runs only on PostgreSQL.")
    try:
        parameters = conninfo_to_dict(url)
    except (ProgrammingError, UnicodeError):
        # libpq's message would repeat the password.
        raise SetupError(
            f"{shape}, with special characters percent-encoded and only libpq's parameters."
        ) from None
    if not parameters.get("dbname"):
        raise SetupError(f"{shape}. It names no database.")
    if schema:
        parameters["options"] = f"{parameters.get('options', '')} -c search_path={schema}"
    return parameters


def _entry(**parameters: Any) -> dict[str, Any]:
    prepare = environment.flag("COUNTERFOIL_PREPARED_STATEMENTS", default=True)
    return {
        "ENGINE": "counterfoil.backend",
        "NAME": parameters.pop("dbname"),
        **{key.upper(): parameters.pop(key, "") for key in ("user", "password", "host", "port")},
        "PREPARE_THROUGH_POOLER": environment.flag("COUNTERFOIL_PREPARED_STATEMENTS"),
        "OPTIONS": {
            "application_name": "counterfoil",
            "connect_timeout": 5,
            **_LIVENESS,
            **parameters,
            # Posting reads a balance after waiting for its lock, and must see the latest one.
            "isolation_level": IsolationLevel.READ_COMMITTED,
            # Affects only cursors that bind on the server. Django's own bind in the client.
            "prepare_threshold": 5 if prepare else None,
            "pool": {
                "min_size": 1,
                "timeout": 15,  # Seconds to wait while all connections are in use, before a 503.
                "max_size": environment.count("COUNTERFOIL_POOL_SIZE", default=10),
            },
        },
    }
