"""The schema that a set of migrations gives, and what copying rows needs to know of it."""

from collections.abc import Collection
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from psycopg import Connection, sql

from counterfoil.backend import server_settings
from ledger.database import catalog, roles

Migrations = Collection[tuple[str, str]]

_COLUMNS = """
    SELECT attname FROM pg_attribute
    WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    ORDER BY attnum
"""
_EVERY_ROW = {"row_security": "off"}
_TYPES = """
    SELECT oid::regtype::text FROM pg_type
    WHERE typnamespace = to_regnamespace(quote_ident(current_schema()))
        AND starts_with(typname, 'procrastinate_')
"""


def prepare_to_copy(session: Connection[Any]) -> None:
    """A policy must not hide rows from the copy, nor a time limit cut it off."""
    wanted = server_settings.of_transaction(session.info.server_version, unhurried=True)
    session.execute("; ".join(server_settings.statements(wanted | _EVERY_ROW, "LOCAL")))


def applied(session: Connection[Any]) -> set[tuple[str, str]]:
    if "django_migrations" not in catalog.all_tables(session):
        return set()
    return set(session.execute("SELECT app, name FROM django_migrations"))


def unknown(migrations: Migrations) -> list[str]:
    """Those that this release does not have."""
    loader = MigrationLoader(None)
    known = {*loader.disk_migrations}
    known.update(*(squashed.replaces for squashed in loader.disk_migrations.values()))
    return sorted(f"{app}.{name}" for app, name in migrations if (app, name) not in known)


def tables(session: Connection[Any], migrations: Migrations) -> list[str]:
    """Those that the migrations made, which in an old schema need not be today's models'."""
    loader = MigrationLoader(None)
    nodes = [key for key in migrations if key in loader.graph.nodes]
    return catalog.model_tables(session, loader.graph.make_state(nodes, real_apps=set()).apps)


def other_tables(session: Connection[Any], ours: Collection[str]) -> list[str]:
    expected = {*ours, "django_migrations", roles.ROSTER}
    return [name for name in catalog.all_tables(session) if name not in expected]


def columns(session: Connection[Any], table: str) -> list[str]:
    return [name for (name,) in session.execute(_COLUMNS, [table])]


def build(migrations: Migrations) -> None:
    """Apply these migrations and no later one."""
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    plan = [step for step in everything if (step[0].app_label, step[0].name) in migrations]
    if plan:
        executor.migrate([], plan=plan)


def drop(session: Connection[Any], ours: Collection[str]) -> None:
    names = catalog.listed([*ours, "django_migrations"])
    session.execute(sql.SQL("DROP TABLE {} CASCADE").format(names))
    for signature in catalog.functions(session):
        session.execute(sql.SQL("DROP FUNCTION {}").format(signature))
    for (name,) in session.execute(_TYPES).fetchall():
        session.execute(sql.SQL("DROP TYPE IF EXISTS {} CASCADE").format(sql.SQL(name)))
