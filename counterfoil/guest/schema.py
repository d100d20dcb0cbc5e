"""Keeping our schema in step with the project's `migrate`, and with its tests."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

from django.core import mail
from django.db import DEFAULT_DB_ALIAS, connection, transaction

from counterfoil import names
from counterfoil.guest import SCHEMA, command

_OF_TESTS = "Books made for tests, and emptied between them"
_TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = %s AND tablename ~ %s"


def is_current() -> bool:
    """Whether the tables on the search path have had our migrations, which stay unloaded."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regclass('django_migrations')")
        if cursor.fetchone() == (None,):
            return False
        cursor.execute("SELECT app, name FROM django_migrations")
        return _migrations() <= set(cursor.fetchall())


@cache
def _migrations() -> set[tuple[str, str]]:
    return {
        (app, module.name)
        for app in names.OURS
        for module in pkgutil.iter_modules(import_module(f"{app}.migrations").__path__)
        if not module.name.startswith("_")
    }


def follow_project(using: str, verbosity: int, **details: Any) -> None:
    """After `migrate`, which gives a plan, and after `flush`, which gives none. Real books stay."""
    if using != DEFAULT_DB_ALIAS:
        return
    testing = hasattr(mail, "outbox")  # Django's mark of a test run
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT obj_description(oid, 'pg_namespace') FROM pg_namespace WHERE nspname = %s",
            [SCHEMA],
        )
        found = cursor.fetchone()
    if "plan" not in details:
        if testing and found == (_OF_TESTS,):
            _empty()
        return
    if verbosity:
        print(f"Migrating Counterfoil's tables, in the schema {SCHEMA}.", file=details["stdout"])
    command.migrate()
    if testing and not found:
        with connection.cursor() as cursor:
            cursor.execute(f"COMMENT ON SCHEMA {SCHEMA} IS '{_OF_TESTS}'")


def _empty() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(f"SELECT FROM {SCHEMA}.ledger_tenant LIMIT 1")
        if not cursor.rowcount:
            return
        cursor.execute(_TABLES, [SCHEMA, f"^({'|'.join(names.OURS)})_"])
        tables = [f"{SCHEMA}.{name}" for (name,) in cursor.fetchall()]
        cursor.execute("".join(f"ALTER TABLE {name} DISABLE TRIGGER USER;" for name in tables))
        cursor.execute(f"TRUNCATE {', '.join(tables)}")
        cursor.execute("".join(f"ALTER TABLE {name} ENABLE TRIGGER USER;" for name in tables))
