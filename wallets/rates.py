"""Setting and finding exchange rates."""

from ledger import clock
from ledger.errors import InvalidRequest, NoRate
from ledger.models import Asset
from ledger.posting import claims
from ledger.posting.locks import locking
from ledger.validation import parse_decimal
from wallets.models import Rate

_KEY_PREFIX = "\trate:"  # No caller's key can hold a control character.


def set_rate(
    *,
    from_asset: Asset,
    to_asset: Asset,
    rate: str,
    actor: str,
    reciprocal: bool = False,
    key: str | None = None,
) -> Rate:
    """With `reciprocal`, the other direction is the exact inverse, until someone sets it itself.

    The same `key` with the same request gives the first rate, and sets nothing.
    """
    parse_decimal(rate, "rate")
    if from_asset == to_asset:
        raise InvalidRequest.at("to_asset", "must differ from from_asset.")
    shared = {"tenant_id": from_asset.tenant_id, "given": rate, "actor": actor}
    rates = [Rate(from_asset=from_asset, to_asset=to_asset, inverted=False, **shared)]
    pair = [from_asset.id, to_asset.id]
    with locking():
        if key:
            digest = claims.fingerprint("rate", key=key, pair=pair, rate=rate, both=reciprocal)
            claim = claims.Claim(_KEY_PREFIX + digest.hex(), digest, rates[0].id)
            if known := claims.claim_one(from_asset.tenant_id, claim):
                first = Rate.objects.get(id=known)
                first.replayed = True
                return first
        # So that two rates of one pair cannot cross, and leave it with an inverse of the older.
        list(Asset.objects.filter(id__any=pair).order_by("id").select_for_update(no_key=True))
        if reciprocal or inverse_follows(from_asset, to_asset):
            rates.append(Rate(from_asset=to_asset, to_asset=from_asset, inverted=True, **shared))
        now = clock.now()
        for each in rates:
            each.created_at = now
        return Rate.objects.bulk_create(rates)[0]


def inverse_follows(from_asset: Asset, to_asset: Asset) -> bool:
    inverse = _newest(to_asset, from_asset)
    return inverse is not None and inverse.inverted


def _newest(from_asset: Asset, to_asset: Asset) -> Rate | None:
    rates = Rate.objects.filter(from_asset=from_asset, to_asset=to_asset)
    return rates.order_by("created_at", "id").last()


def current_rate(from_asset: Asset, to_asset: Asset) -> Rate:
    rate = _newest(from_asset, to_asset)
    if rate is None:
        raise NoRate(
            f"There is no rate from {from_asset} to {to_asset}.",
            from_asset=from_asset.code,
            to_asset=to_asset.code,
        )
    rate.from_asset, rate.to_asset = from_asset, to_asset
    return rate
