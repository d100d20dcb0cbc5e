"""API keys. Only a digest is stored; the secret is shown once."""

import secrets
from collections.abc import Collection, Sequence
from datetime import date
from hashlib import sha256
from typing import Any

from ledger import clock, validation
from ledger.database import sql
from ledger.errors import InvalidRequest
from ledger.models import ApiKey, Tenant
from ledger.models.tenants import DEFAULT_RATE_LIMIT, Right, Scope
from ledger.posting.grouping import GroupCommit

MAX_RATE_LIMIT = 1_000_000

# The limit under which each right is still of use. A webhook can be sent any event.
_WITHIN = {Right.CLOSE: Scope.LEDGER, Right.WEBHOOKS: Scope.ALL, Right.ERASE: Scope.WALLETS}

_COLUMNS = ["id", "hint", "can_write", "scope", "rights", "rate_limit", "last_used_at"]
_FIND = f"""
    SELECT {", ".join(f"k.{column}" for column in _COLUMNS)},
        t.id, t.slug, t.name, t.timezone
    FROM ledger_apikey k JOIN ledger_tenant t ON t.id = k.tenant_id
    WHERE k.digest = %(digest)s AND k.revoked_at IS NULL
        AND (k.expires_at IS NULL OR k.expires_at > %(now)s)
"""


def create_key(
    *,
    tenant: Tenant,
    name: str,
    can_write: bool,
    scope: str = Scope.ALL,
    rights: Collection[str] | None = None,
    expires: date | None = None,
    rate_limit: int = DEFAULT_RATE_LIMIT,
) -> tuple[ApiKey, str]:
    """`expires` is the last day on which the key works, in the tenant's zone.

    Unless `rights` are given, a key that writes to the ledger may close periods, and no more.
    """
    validation.check_text(name, "name", validation.MAX_NAME, required=True)
    _check_rate_limit(rate_limit)
    if expires and not (tenant.today() <= expires and expires.year in validation.YEARS):
        raise InvalidRequest.at(
            "expires", f"must be a day from today to the end of {validation.YEARS[-1]}."
        )
    secret = f"cf_{secrets.token_hex(28)}"
    key = ApiKey.objects.create(
        tenant=tenant,
        name=name,
        hint=secret[:11],
        digest=_digest(secret),
        can_write=can_write,
        scope=scope,
        rights=checked_rights(can_write=can_write, scope=scope, rights=rights),
        rate_limit=rate_limit,
        expires_at=clock.day_end(expires, tenant.zone) if expires else None,
    )
    return key, secret


def checked_rights(*, can_write: bool, scope: str, rights: Collection[str] | None) -> list[str]:
    if scope not in Scope.values:
        raise InvalidRequest.at("scope", f"must be one of {', '.join(Scope.values)}.")
    if rights is None:
        return [Right.CLOSE.value] if can_write and scope != Scope.WALLETS else []
    if not set(rights) <= set(Right.values):
        raise InvalidRequest.at("rights", f"must be among {', '.join(Right.values)}.")
    for right in map(Right, rights):
        if not can_write:
            raise InvalidRequest(f"A read-only key cannot {right.label}.")
        if scope not in (Scope.ALL, _WITHIN[right]):
            raise InvalidRequest(f"A key for {Scope(scope).label.lower()} cannot {right.label}.")
    return [right for right in Right.values if right in rights]


def revoke_key(key: ApiKey) -> None:
    ApiKey.objects.filter(pk=key.pk, revoked_at=None).update(revoked_at=clock.now())


def set_rate_limit(key: ApiKey, rate_limit: int) -> None:
    _check_rate_limit(rate_limit)
    ApiKey.objects.filter(pk=key.pk).update(rate_limit=rate_limit)


def find_key(secret: str) -> ApiKey | None:
    """The live key with this secret, and its tenant. Runs on every request, hence the SQL."""
    for row in _asking.submit(_digest(secret), None, touches=()):
        key = ApiKey.from_db("default", _COLUMNS, row[:-4])
        key.tenant = Tenant.from_db("default", ["id", "slug", "name", "timezone"], row[-4:])
        return key
    return None


def _look_up(digest: bytes, callers: Sequence[None]) -> list[list[Any]]:
    return [sql.run(_FIND, {"digest": digest, "now": clock.now()})] * len(callers)


# Requests that wait with one key share a look-up. It starts after the last of them arrived, so a
# key is refused from the moment it is revoked.
_asking = GroupCommit(_look_up)


def _check_rate_limit(rate_limit: int) -> None:
    if not 1 <= rate_limit <= MAX_RATE_LIMIT:
        raise InvalidRequest.at("rate_limit", f"must be 1 to {MAX_RATE_LIMIT:,} requests a second.")


def _digest(secret: str) -> bytes:
    # The secret is random and long, so a slow hash would add nothing.
    return sha256(secret.encode(errors="replace")).digest()
