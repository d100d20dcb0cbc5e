"""A released migration builds what it always did, though it calls on code that lives on.

`makemigrations --check` cannot see a change to that code, which alters both sides at once.
"""

import ast
import inspect
import re
import sys
from datetime import timedelta

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.utils.module_loading import import_string

from tests.counterfoil.databases import connected, new_database

RELEASED = [("ledger", "0001_initial"), ("wallets", "0001_initial")]
# Never move or rename these, nor change what the tests below say of them.
NOW, NEW_ID = "ledger.clock.now", "ledger.ids.new_id"
LINK, MONEY = "ledger.models.fields.Link", "ledger.models.fields.MoneyField"
TOGETHER = "ledger.migrations._together.Together"


def source_of(key):
    return inspect.getsource(sys.modules[MigrationLoader(None).disk_migrations[key].__module__])


@pytest.mark.parametrize("key", RELEASED)
def test_a_migration_uses_no_other_code_of_the_project(key):
    used = set()
    for node in ast.walk(ast.parse(source_of(key))):
        if isinstance(node, ast.ImportFrom):
            used |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute):
            used.add(ast.unparse(node))
    ours = {name for name in used if re.match(r"(config|counterfoil|ledger|wallets)\.", name)}
    names = {name for name in ours if not any(other.startswith(f"{name}.") for other in ours)}
    assert names == {NOW, NEW_ID, LINK, MONEY, TOGETHER}


def test_the_defaults_are_an_instant_in_utc_and_a_uuid_that_sorts_by_time():
    assert import_string(NOW)().utcoffset() == timedelta(0)
    assert import_string(NEW_ID)().version == 7


def rows(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return set(cursor.fetchall())


def columns_of(state, kind):
    return {
        (model._meta.db_table, field.column)
        for model in state.apps.get_models()
        for field in model._meta.local_fields
        if isinstance(field, import_string(kind))
    }


def test_the_released_migrations_build_the_columns_and_guards_that_they_did():
    with new_database() as database, connected(database):
        state = MigrationExecutor(connection).migrate(RELEASED)
        numeric = rows("""
            SELECT attrelid::regclass::text, attname FROM pg_attribute
            WHERE format_type(atttypid, atttypmod) = 'numeric(54,0)'
        """)
        constrained = rows("""
            SELECT conrelid::regclass::text, attname FROM pg_constraint
            JOIN pg_attribute ON (attrelid, attnum) = (conrelid, conkey[1]) WHERE contype = 'f'
        """)
        indexes = {name for (name,) in rows("SELECT indexname FROM pg_indexes")}
        constraints = {name for (name,) in rows("SELECT conname FROM pg_constraint")}
        triggers = {name for (name,) in rows("SELECT tgname FROM pg_trigger")}

    money, links = columns_of(state, MONEY), columns_of(state, LINK)
    assert ("ledger_entry", "amount") in money
    assert money == numeric
    assert ("ledger_entry", "account_id") in links
    assert not links & constrained
    own_indexes = tuple(f"{table}_{column}_" for table, column in links)
    assert not [name for name in indexes if name.startswith(own_indexes)]

    migrations = MigrationLoader(None).disk_migrations
    steps = [step for key in RELEASED for step in migrations[key].operations[-1].operations]
    added = {
        kind: [getattr(step, kind) for step in steps if hasattr(step, kind)]
        for kind in ("index", "constraint", "trigger")
    }
    assert all(added.values())
    assert {each.name for each in added["index"] + added["constraint"]} <= indexes | constraints
    assert {each.sql.kwargs["pgid"] for each in added["trigger"]} <= triggers
