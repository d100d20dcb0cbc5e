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
from wallets.operations.payment import check_split_count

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

    def fill(self, tenant: Tenant, places: Sequence[_Place]) -> None:
        kind = self.kind
        refs = [values[name] for values, name, _ in places]
        keys: list[_Key] = [
            (tenant.id, ids.parse_id(kind.id_prefix, ref) or kind.normal_code(ref)) for ref in refs
        ]
        found = self.memory.find(keys, self._read)
        for (values, name, path), key in zip(places, keys, strict=True):
            if key not in found:
                raise kind.not_found(values[name], path + name)
            values[name] = kind.from_db("default", self.columns, found[key])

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
    splits = enumerate(values.get("splits", ()))
    objects = [(values, path), *((split, f"{path}splits[{index}].") for index, split in splits)]
    for finder in _FINDERS:
        places = [(each, name, at) for each, at in objects for name in finder.names if name in each]
        if places:
            finder.fill(tenant, places)
    return values
