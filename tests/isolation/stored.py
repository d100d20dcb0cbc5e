"""What the database holds, for comparing before and after."""

import re
from contextlib import contextmanager
from uuid import UUID

from django.apps import apps
from django.db import connection

from ledger import ids

UUIDS = re.compile(r"\b[0-9a-f]{8}(?:-?[0-9a-f]{4}){3}-?[0-9a-f]{12}\b")


def rows_of(tenant):
    """By table, each of the tenant's rows as text."""
    return _read(_tables(with_tenant=True), "t::text", f"WHERE tenant_id = '{tenant.id}'")


def books_of(tenant):
    """The same without its API keys, which note when they were last used."""
    return rows_of(tenant) | {"ledger_apikey": None}


def uuids_of(tenant):
    text = " ".join(row for rows in rows_of(tenant).values() for row in rows)
    return {UUID(each) for each in UUIDS.findall(text) if "-" in each} - {ids.NO_RESULT}


@contextmanager
def unchanged(*tenants, shared=True):
    """`shared` adds the tables with no tenant column, such as those of tenants and logins."""

    def read():
        found = [rows_of(tenant) for tenant in tenants]
        return [*found, _read(_tables(with_tenant=False), "md5(t::text)")] if shared else found

    before = read()
    yield
    for old, new in zip(before, read(), strict=True):
        assert {table: new[table] ^ old[table] for table in old if new[table] != old[table]} == {}


def _tables(*, with_tenant):
    return [
        model._meta.db_table
        for model in apps.get_models()
        if model._meta.app_label in ("auth", "ledger", "otp_totp", "wallets")
        and any(field.column == "tenant_id" for field in model._meta.fields) == with_tenant
    ]


def _read(tables, shown, condition=""):
    parts = [f"SELECT '{table}', {shown} FROM {table} t {condition}" for table in tables]
    found = {table: set() for table in tables}
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(parts))
        for table, row in cursor.fetchall():
            found[table].add(row)
    return found
