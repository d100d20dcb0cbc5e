"""Fixing the two amounts of an exchange for a while. `exchange.py` uses them."""

from datetime import timedelta
from decimal import Context, Decimal

from ledger import clock, validation
from ledger.database import sql
from ledger.errors import InvalidRequest
from ledger.events import outbox
from ledger.models import Asset
from ledger.posting.locks import lock_chart, locking
from wallets.events import QUOTE_CREATED
from wallets.models import Quote, Wallet
from wallets.operations.exchange import both_amounts
from wallets.operations.reservation import check_lifetime
from wallets.rates import current_rate

DEFAULT_SECONDS = 60


def create_quote(
    *,
    asset: Asset,
    to_asset: Asset,
    exchange_wallet: Wallet,
    actor: str,
    amount: int | None = None,
    to_amount: int | None = None,
    spread_percent: str = "0",
    expires_in: int = DEFAULT_SECONDS,
) -> Quote:
    """At the current rate less the spread, which the exchange wallet keeps."""
    if asset == to_asset:
        raise InvalidRequest.at("to_asset", "must differ from asset.")
    if (amount is None) == (to_amount is None):
        raise InvalidRequest.at("amount", "give either amount or to_amount.")
    for name, given in (("amount", amount), ("to_amount", to_amount)):
        if given is not None:
            validation.check_amount(given, name)
    kept = 1 - validation.parse_decimal(spread_percent, "spread_percent", may_be_zero=True) / 100
    if kept <= 0:
        raise InvalidRequest.at("spread_percent", "must be less than 100.")
    check_lifetime(expires_in)
    with locking():
        lock_chart(asset.tenant_id)  # so that neither asset's decimals change meanwhile
        assets = Asset.objects.in_bulk([asset.id, to_asset.id])
        base, now = current_rate(assets[asset.id], assets[to_asset.id]), clock.now()
        sent, received = both_amounts(base, amount, to_amount, kept=kept)
        exact, digits = base.exact * kept, Context(prec=18)
        rate = digits.divide(Decimal(exact.numerator), Decimal(exact.denominator))
        quote = Quote.objects.create(
            tenant_id=asset.tenant_id,
            exchange_wallet=exchange_wallet,
            asset=base.from_asset,
            amount=sent,
            to_asset=base.to_asset,
            to_amount=received,
            base=base,
            spread_percent=spread_percent,
            rate=f"{rate:f}",
            actor=actor,
            created_at=now,
            expires_at=now + timedelta(seconds=expires_in),
        )
        events = outbox.groups([(QUOTE_CREATED, quote.id, None)])
        params = {"tenant": quote.tenant_id, "now": now, "events": events}
        sql.run(f"WITH {outbox.WRITE} SELECT 1", params)
    quote.used_by = None
    return quote
