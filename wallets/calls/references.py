"""Finding the rows that a request's body names, with one query for each kind."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from ledger import ids
from ledger.database import sql
from ledger.database.caches import FixedRowCache
from ledger.models import Asset, Tenant
from ledger.models.fields import Coded
from wallets.models import Owner, Wallet
from wallets.operations.payment import MAX_SPLITS, check_split_count

# Where a reference sits: the parsed object that holds it, its name there, and that object's path.
_Place = tuple[dict[str, Any], str, str]
_Key = tuple[UUID, UUID | str]  # the tenant, and an id or a code


class _Finder:
    """Loads what names a row. An operation reads the rest, and renews scales, under its locks."""

    def __init__(self, kind: type[Coded], columns: set[str], names: Sequence[str]) -> None:
        self.kind, self.names = kind, names
        wanted = {"id", "tenant_id", "code", *columns}
        self.columns = [f.attname for f in kind._meta.concrete_fields if f.attname in wanted]
        select = f"SELECT {', '.join(self.columns)} FROM {kind._meta.db_table}"
        self.memory: FixedRowCache[_Key, Sequence[Any]] = FixedRowCache()
        self.statement = f"""
            {select} WHERE tenant_id = %(tenant)s AND code = ANY(%(codes)s::text[])
            UNION ALL
            {select} WHERE id = ANY(%(ids)s::uuid[]) AND tenant_id = %(tenant)s
        """

    def fill(self, tenant: Tenant, places: Sequence[_Place]) -> list[_Place]:
        """Gives the places whose references name nothing."""
        kind = self.kind
        keys: dict[str, _Key] = {
            ref: (tenant.id, ids.parse_id(kind.id_prefix, ref) or kind.normal_code(ref))
            for ref in {values[name] for values, name, _ in places}
        }
        found = self.memory.find(keys.values(), self._read)
        rows = {key: kind.from_db("default", self.columns, row) for key, row in found.items()}
        for values, name, _ in places:
            values[name] = rows.get(keys[values[name]], values[name])
        return [place for place in places if isinstance(place[0][place[1]], str)]

    def places(self, objects: Sequence[tuple[dict[str, Any], str]]) -> list[_Place]:
        return [
            (each, name, path)
            for each, path in objects
            for name in self.names
            if isinstance(each.get(name), str)
        ]

    def _read(self, keys: list[_Key]) -> dict[_Key, Sequence[Any]]:
        tenant = keys[0][0]
        params = {
            "tenant": tenant,
            "codes": [ref for _, ref in keys if isinstance(ref, str)],
            "ids": sql.id_array(ref for _, ref in keys if not isinstance(ref, str)),
        }
        names = [self.columns.index("id"), self.columns.index("code")]
        return {(tenant, row[n]): row for row in sql.run(self.statement, params) for n in names}


_FINDERS = [
    _Finder(Asset, {"scale"}, ["asset", "from_asset", "to_asset", "token_asset", "payout_asset"]),
    _Finder(Wallet, {"owner_id"}, ["wallet", "from_wallet", "to_wallet", "exchange_wallet"]),
    _Finder(Owner, set(), ["owner"]),
]


def resolve(tenant: Tenant, values: dict[str, Any], path: str = "") -> dict[str, Any]:
    """Put rows in place of the codes and ids of assets, wallets and owners, in `splits` too."""
    if values.get("splits"):
        check_split_count(len(values["splits"]))  # before so many are looked up
    objects = _objects(values, path)
    for finder in _FINDERS:
        if places := finder.places(objects):
            for each, name, at in finder.fill(tenant, places):
                raise finder.kind.not_found(each[name], at + name)
    return values


def resolve_known(tenant: Tenant, requests: Sequence[dict[str, Any]]) -> None:
    """For many requests at once. What names nothing is left for `resolve` to refuse."""
    objects = [each for values in requests for each in _objects(values, "")]
    for finder in _FINDERS:
        finder.fill(tenant, finder.places(objects))


def _objects(values: dict[str, Any], path: str) -> list[tuple[dict[str, Any], str]]:
    splits = enumerate(values.get("splits", ())[:MAX_SPLITS])
    return [(values, path), *((split, f"{path}splits[{index}].") for index, split in splits)]
