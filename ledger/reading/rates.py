"""Which reporting rate applies to an asset on a day. None is ever guessed."""

from bisect import bisect_right
from collections import defaultdict
from datetime import date, timedelta
from decimal import Context
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ledger.errors import NoRate
from ledger.models import Asset, ReportingRate, Tenant
from ledger.money import round_half_even
from ledger.reading.balances import last_instant
from ledger.reading.periods import Period

LASTS = timedelta(days=35)


class Quote(NamedTuple):
    rate: Fraction  # between major units
    day: date  # that it was set for; of two, the earlier
    through: str | None = None  # the asset between, if it takes two rates

    @property
    def text(self) -> str:
        """For people, to 18 significant digits."""
        return f"{Context(prec=18).divide(self.rate.numerator, self.rate.denominator):f}"


class Rates:
    """The rates into `target` for the whole days of `span`, as they had been set by `known_at`."""

    def __init__(self, tenant: Tenant, target: Asset, span: Period, known_at: date | None) -> None:
        self.tenant, self.target, self.span, self.known_at = tenant, target, span, known_at
        self.used: dict[tuple[Asset, date], Quote] = {}
        self._found: dict[tuple[str, date], Quote | None] = {}

    def find(self, asset: Asset, day: date) -> Quote | None:
        """The pair's own latest rate, either way round. Failing that, the latest through one."""
        if (key := (asset.code, day)) not in self._found:
            own = self._of_pair(asset.code, self.target.code, day)
            self._found[key] = own or self._crossed(asset.code, day)
        return self._found[key]

    def use(self, asset: Asset, day: date) -> Quote:
        if (quote := self.find(asset, day)) is None:
            then = " that had been set by then" if self.known_at else ""
            raise NoRate(
                f"There is no rate{then} from {asset} to {self.target} on {day} or in the "
                f"{LASTS.days} days before. Set a reporting rate, or exclude {asset}.",
                asset=asset.code,
                from_asset=asset.code,
                to_asset=self.target.code,
                day=day.isoformat(),
            )
        self.used[asset, day] = quote
        return quote

    def per_minor_unit(self, asset: Asset, quote: Quote) -> Fraction:
        return quote.rate * Fraction(10**self.target.scale, 10**asset.scale)

    def convert(self, amount: int, asset: Asset, day: date) -> int:
        """Nothing needs no rate."""
        if not amount or asset.id == self.target.id:
            return amount
        return round_half_even(amount * self.per_minor_unit(asset, self.use(asset, day)))

    @cached_property
    def _stored(self) -> dict[str, dict[str, tuple[list[date], list[str]]]]:
        """By its two assets, a pair's days and rates. Of a day's, the newest is last."""
        days = (self.span.start - LASTS, self.span.end)
        rows = ReportingRate.objects.filter(tenant=self.tenant, day__range=days)
        if self.known_at:
            rows = rows.filter(created_at__lte=last_instant(self.known_at, self.tenant))
        stored: dict[str, dict[str, tuple[list[date], list[str]]]] = defaultdict(dict)
        columns = ("from_asset__code", "to_asset__code", "day", "rate")
        for source, target, day, rate in rows.order_by("day", "id").values_list(*columns):
            for one, other in ((source, target), (target, source)):
                stored[one].setdefault(other, ([], []))
            stored[source][target][0].append(day)
            stored[source][target][1].append(rate)
        return stored

    def _of_pair(self, source: str, target: str, day: date) -> Quote | None:
        if target not in self._stored[source]:
            return None
        quotes = []
        for one, other, power in ((source, target, 1), (target, source, -1)):
            days, rates = self._stored[one][other]
            if (place := bisect_right(days, day)) and days[place - 1] >= day - LASTS:
                quotes.append(Quote(Fraction(rates[place - 1]) ** power, days[place - 1]))
        return _latest(quotes)

    def _crossed(self, source: str, day: date) -> Quote | None:
        return _latest(
            [
                Quote(first.rate * second.rate, min(first.day, second.day), between)
                for between in sorted(self._stored[source])
                if (second := self._of_pair(between, self.target.code, day))
                and (first := self._of_pair(source, between, day))
            ]
        )


def _latest(quotes: list[Quote]) -> Quote | None:
    """The first wins a tie."""
    return max(quotes, key=lambda quote: quote.day, default=None)
