"""Setting and changing the limits of a tier. `engine/limits.py` holds operations to them."""

from typing import TypedDict, Unpack

from ledger import chart, validation
from ledger.errors import InvalidRequest
from ledger.models import Asset, Tenant
from ledger.posting.locks import lock_chart, locking
from wallets.models import Limit, LimitKind, LimitPeriod


class LimitChanges(TypedDict, total=False):
    name: str
    max: int
    active: bool


def create_limit(
    *,
    tenant: Tenant,
    code: str,
    tier: str,
    asset: Asset,
    kind: str,
    max: int,
    period: str | None = None,
    name: str = "",
) -> Limit:
    """What the tier's owners have already done in the period counts against it."""
    validation.check_code(tier, "tier")
    validation.check_choice(kind, "kind", LimitKind.values)
    if kind == LimitKind.BALANCE and period:
        raise InvalidRequest.at("period", "a limit on the balance has none.")
    if kind != LimitKind.BALANCE:
        validation.check_choice(period, "period", LimitPeriod.values)
    _check_max(max)
    with locking(), chart.creating("limit", code, name):
        _wait_for_operations(tenant)
        terms = {"tier": tier, "asset": asset, "kind": kind, "period": period, "max": max}
        return Limit.objects.create(tenant=tenant, code=code, name=name, **terms)


def update_limit(limit: Limit, **changes: Unpack[LimitChanges]) -> Limit:
    validation.check_text(changes.get("name", ""), "name", validation.MAX_NAME)
    _check_max(changes.get("max", 0))
    with locking():
        _wait_for_operations(limit.tenant)
        Limit.objects.filter(id=limit.id).update(**changes)
        return Limit.objects.get(id=limit.id)


def _check_max(most: int) -> None:
    validation.check_amount(most, "max", signed=True)
    if most < 0:
        raise InvalidRequest.at("max", "must be zero or more.")


def _wait_for_operations(tenant: Tenant) -> None:
    """One that is under way has not seen the limit, and would be missing from the first count."""
    lock_chart(tenant.id, exclusive=True)
