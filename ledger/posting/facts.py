"""Finding accounts by code or id: in the database, or in the process's memory for a posting."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import wraps
from typing import ParamSpec, TypeVar
from uuid import UUID

from ledger import ids
from ledger.database import sql
from ledger.database.caches import FixedRowCache
from ledger.errors import ChartChanged
from ledger.models import normal_sign
from ledger.posting.state import AccountFacts

Accounts = dict[str | UUID, AccountFacts]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_memory: FixedRowCache[tuple[int, str | UUID], AccountFacts] = FixedRowCache()

# Every step is a look-up by a unique key, whatever the tables held when the plan was cached.
_FACTS = """
    SELECT a.id, a.code, a.type, a.managed, a.parent_id, a.book_id, b.code, s.code, s.scale
    FROM (
        SELECT a.* FROM json_array_elements_text(%(codes)s) wanted, LATERAL (
            SELECT * FROM ledger_account WHERE tenant_id = %(tenant)s AND code = wanted OFFSET 0
        ) a
        UNION ALL
        SELECT a.* FROM unnest(%(ids)s::uuid[]) wanted, LATERAL (
            SELECT * FROM ledger_account WHERE id = wanted OFFSET 0
        ) a WHERE a.tenant_id = %(tenant)s
    ) a,
    LATERAL (SELECT code FROM ledger_book WHERE id = a.book_id OFFSET 0) b,
    LATERAL (SELECT code, scale FROM ledger_asset WHERE id = a.asset_id OFFSET 0) s
"""


def find_accounts(tenant_id: UUID, refs: Iterable[str | UUID]) -> Accounts:
    """The accounts that exist among `refs`, each under its code, its public id and its UUID."""
    return _by_every_name(_read(tenant_id, list(set(refs))))


def recall_accounts(tenant_id: UUID, refs: Iterable[str | UUID]) -> Accounts:
    """The same, but a type, parent or scale may be stale. Only for work that is `retried`."""
    tenant = tenant_id.int

    def read(keys: list[tuple[int, str | UUID]]) -> dict[tuple[int, str | UUID], AccountFacts]:
        named = _by_every_name(_read(tenant_id, [ref for _, ref in keys]))
        return {key: named[key[1]] for key in keys if key[1] in named}

    return _by_every_name(_memory.find([(tenant, ref) for ref in refs], read).values())


def retried(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Start again if `Batch` met a correction. Only for amounts that were given in minor units."""

    @wraps(work)
    def run(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        for _ in range(2):  # The time zone and the accounts are each noticed in turn.
            with suppress(ChartChanged):
                return work(*args, **options)
        return work(*args, **options)

    return run


def _by_every_name(accounts: Iterable[AccountFacts]) -> Accounts:
    # One object for each account, however many names it was asked for by.
    unique = {each.code: each for each in accounts}.values()
    return {name: each for each in unique for name in (each.id, each.code, each.public_id)}


def _read(tenant_id: UUID, refs: list[str | UUID]) -> list[AccountFacts]:
    codes, uuids = [], []
    for ref in refs:
        if uuid := ref if isinstance(ref, UUID) else ids.parse_id("acc", ref):
            uuids.append(uuid)
        else:
            codes.append(ref)
    params = {"tenant": tenant_id, "codes": sql.json_rows(codes), "ids": sql.id_array(uuids)}
    return [
        AccountFacts(*row, normal_sign(row[2]))  # type: ignore[call-arg]
        for row in sql.run(_FACTS, params)
    ]
