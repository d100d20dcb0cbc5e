"""Getting the configured database ready for use."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Literal, cast

import psycopg
from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection, connections
from django.db.backends.postgresql.base import DatabaseWrapper
from django.db.migrations.executor import MigrationExecutor
from psycopg import sql

from counterfoil.backend.session import Session
from counterfoil.errors import SetupError
from counterfoil.guest import SCHEMA, command
from counterfoil.guest import schema as guest_schema
from counterfoil.postgres import server
from counterfoil.postgres.layout import Layout
from ledger.database import advisory_locks, catalog, roles, trigger_functions
from ledger.errors import first_line

OLDEST_SERVER = 15


@contextmanager
def running(*, schema: Literal["current", "migrate", "any"] = "current") -> Iterator[None]:
    """Make the database usable for the length of the block. Call `django.setup()` first.

    Starts the embedded database or joins it, or checks the server at DATABASE_URL. A `current`
    schema is reached by migrating the embedded database, but only required of an operator's own
    server; `migrate` migrates either, and `any` neither. Raises SetupError.
    """
    with ExitStack() as stack:
        if settings.EMBEDDED_DATABASE:
            stack.enter_context(server.running(settings.DATA_DIR))
            _create_database()
        else:
            _check_server()
        stack.callback(disconnect)
        if schema != "any":
            _bring_up_to_date(may_migrate=schema == "migrate")
        yield


@contextmanager
def books_if_any() -> Iterator[bool]:
    """As `running`, but where there are no books it makes none, and yields False."""
    if settings.EMBEDDED_DATABASE and not Layout(settings.DATA_DIR).cluster.exists():
        yield False
        return
    with running(schema="any"):
        with _reach() as session:
            found = "ledger_tenant" in catalog.all_tables(session)
        if found:
            _bring_up_to_date(may_migrate=False)
        yield found


@contextmanager
def running_as_owner() -> Iterator[None]:
    """As `running`, for a command that changes the schema itself."""
    with running(schema="any"):
        _require_owner("This role cannot change the schema.")
        yield


@contextmanager
def setting_up() -> Iterator[None]:
    """Commands that start together take turns at changing the schema."""
    with _reach() as session, session.transaction():
        session.execute("SELECT pg_advisory_xact_lock(%s)", [advisory_locks.SET_UP])
        yield


def migrate() -> None:
    if _is_guest():
        command.migrate()
        return
    with setting_up():
        try:
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
        except DatabaseError as error:
            raise SetupError(f"Could not migrate the database: {first_line(error)}") from error


def connect(**overrides: Any) -> Session:
    """A connection outside the pool. It fails at once, and says why, where the pool would wait."""
    parameters = connection.get_connection_params()
    return Session.connect(**parameters | overrides, autocommit=True)


def give_back() -> None:
    """Return this thread's connection to the pool, unless a transaction is using it."""
    if not connection.in_atomic_block:
        connection.close()


def disconnect() -> None:
    connections.close_all()
    for each in connections.all():
        cast(DatabaseWrapper, each).close_pool()


def _is_guest() -> bool:
    """Whether `connect` set Django up, with our models but not our project."""
    return not apps.is_installed("counterfoil")


def _create_database() -> None:
    name = connection.settings_dict["NAME"]
    with _reach(dbname="postgres") as session:
        session.execute("SELECT pg_advisory_lock(%s)", [advisory_locks.SET_UP])
        if not session.execute("SELECT FROM pg_database WHERE datname = %s", [name]).rowcount:
            session.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))


def _check_server() -> None:
    with _reach() as session:
        major = session.info.server_version // 10_000
        encoding = session.info.parameter_status("server_encoding")
        _find_schema(session)
    if major < OLDEST_SERVER:
        raise SetupError(
            f"DATABASE_URL leads to PostgreSQL {major}; Counterfoil needs {OLDEST_SERVER} or later."
        )
    if encoding != "UTF8":
        raise SetupError(f"The database at DATABASE_URL is encoded in {encoding}; it must be UTF8.")


def _find_schema(session: psycopg.Connection[Any]) -> None:
    ((current, ours, guests),) = session.execute(
        "SELECT current_schema(), to_regclass('ledger_tenant'), to_regnamespace(%s)", [SCHEMA]
    )
    if guests and not ours and current != SCHEMA:  # or we would migrate over the project's tables
        raise SetupError(
            f"A Django project keeps this database's books. Set COUNTERFOIL_SCHEMA={SCHEMA}."
        )
    if not settings.SCHEMA and current is None:
        raise SetupError(
            "The role in DATABASE_URL may use no schema on its search path. "
            "Name the one for the books in COUNTERFOIL_SCHEMA."
        )
    if settings.SCHEMA and current != settings.SCHEMA:
        try:
            with session.transaction():
                session.execute("SELECT pg_advisory_xact_lock(%s)", [advisory_locks.SET_UP])
                session.execute(f"CREATE SCHEMA IF NOT EXISTS {settings.SCHEMA}")
        except psycopg.Error as error:
            raise SetupError(
                f"Cannot make or use the schema {settings.SCHEMA}: {first_line(error)}"
            ) from error


def _reach(**overrides: Any) -> psycopg.Connection[Any]:
    try:
        return connect(**overrides)
    except psycopg.Error as error:
        which = "embedded database" if settings.EMBEDDED_DATABASE else "database at DATABASE_URL"
        raise SetupError(f"Cannot reach the {which}: {first_line(error)}") from error


def _bring_up_to_date(*, may_migrate: bool) -> None:
    if _is_current():
        return
    behind = "The database at DATABASE_URL is not up to date."
    _require_owner(behind)
    if not may_migrate and not settings.EMBEDDED_DATABASE:
        raise SetupError(f"{behind} Run `counterfoil migrate`.")
    migrate()


def _is_current() -> bool:
    try:
        migrated = guest_schema.is_current() if _is_guest() else not _migration_plan()
    except DatabaseError as error:
        if not isinstance(error.__cause__, psycopg.errors.InsufficientPrivilege):
            raise
        raise SetupError(
            "The role in DATABASE_URL may not read the books. "
            "As the tables' owner, run `counterfoil grant_access ROLE`."
        ) from error
    return migrated and trigger_functions.are_secure(connection.connection)


def _migration_plan() -> list[Any]:
    executor = MigrationExecutor(connection)
    return executor.migration_plan(executor.loader.graph.leaf_nodes())


def _require_owner(problem: str) -> None:
    with _reach() as session:
        owner = roles.foreign_owner(session)
    if owner:
        raise SetupError(
            f"{problem} Run `counterfoil migrate` with the DATABASE_URL of the tables' owner, "
            f"{owner}."
        )
