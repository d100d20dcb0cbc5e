"""Which of a database's objects are Counterfoil's, as PostgreSQL's catalog has them."""

from collections.abc import Collection
from typing import Any

from django.apps.registry import Apps
from psycopg import Connection, sql

_TABLES = """
    SELECT relname FROM pg_class c
    WHERE relnamespace = to_regnamespace(quote_ident(current_schema())) AND relkind IN ('r', 'p')
        AND NOT EXISTS (
            SELECT FROM pg_depend
            WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'
        )
    ORDER BY 1
"""
_SEQUENCES = """
    SELECT s.relname FROM pg_class s
    JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = s.oid
    WHERE s.relkind = 'S' AND d.refobjid = ANY(%s::text[]::regclass[]) ORDER BY 1
"""
_FUNCTIONS = """
    SELECT oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = to_regnamespace(quote_ident(current_schema()))
        AND proname ~ '^(_?pgtrigger|procrastinate)_'
"""


def all_tables(session: Connection[Any]) -> list[str]:
    """Of the current schema, whoever made them, but without those of extensions."""
    return [name for (name,) in session.execute(_TABLES)]


def model_tables(session: Connection[Any], apps: Apps) -> list[str]:
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    return [name for name in all_tables(session) if name in ours]


def sequences(session: Connection[Any], tables: Collection[str]) -> list[str]:
    return [name for (name,) in session.execute(_SEQUENCES, [list(tables)])]


def functions(session: Connection[Any]) -> list[sql.SQL]:
    """Their signatures, as PostgreSQL quotes them."""
    return [sql.SQL(signature) for (signature,) in session.execute(_FUNCTIONS)]


def listed(names: Collection[str]) -> sql.Composed:
    return sql.SQL(", ").join(sql.Identifier(name) for name in names)
