"""Amounts are integers of minor units. This is where they meet people's notation and rounding."""

import re
from collections.abc import Sequence
from fractions import Fraction

from ledger.errors import InvalidRequest

AMOUNT_DIGITS = 36
AMOUNT_LIMIT = 10**AMOUNT_DIGITS
MAX_SCALE = 18
_TYPED = re.compile(r"(-?)([1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]*)(?:\.([0-9]*))?")


def format_amount(amount: int, scale: int, *, grouped: bool = True) -> str:
    """123456 at scale 2 is `1,234.56`."""
    whole, fraction = divmod(abs(amount), 10**scale)
    text = f"{whole:,}" if grouped else str(whole)
    return ("-" if amount < 0 else "") + (f"{text}.{fraction:0{scale}d}" if scale else text)


def plain_amounts(amounts: Sequence[int | None], scales: Sequence[int]) -> list[str]:
    """Many at once, not grouped. None is empty."""
    return [
        ""
        if amount is None
        else f"{digits[:-scale]}.{digits[-scale:]}"
        if 0 < scale < len(digits := str(amount)) - (amount < 0)
        else format_amount(amount, scale, grouped=False)
        for amount, scale in zip(amounts, scales, strict=True)
    ]


def describe(amount: int, asset: str, scale: int) -> str:
    return f"{format_amount(amount, scale)} {asset}"


def parse_amount(text: str, asset: str, scale: int) -> int:
    """Minor units from major units as typed into a form. Never rounds."""
    match = _TYPED.fullmatch(text.strip())
    if match is None or not (match[2] or match[3]):
        raise InvalidRequest("Enter an amount such as 1,250.75, with a point before the decimals.")
    fraction = (match[3] or "").rstrip("0")
    if len(fraction) > scale:
        places = {0: "no decimal places", 1: "1 decimal place"}.get(
            scale, f"{scale} decimal places"
        )
        raise InvalidRequest(f"{asset} has {places}, and amounts are never rounded.")
    digits = (match[2].replace(",", "") + fraction.ljust(scale, "0")).lstrip("0") or "0"
    if len(digits) > AMOUNT_DIGITS:
        raise InvalidRequest(f"An amount has at most {AMOUNT_DIGITS} digits, decimals included.")
    return int(match[1] + digits)


def round_half_even(value: Fraction) -> int:
    return round(value)


def allocate(total: int, weights: Sequence[int]) -> list[int]:
    """Share `total` by largest remainder, so the parts add up. The earlier part wins a tie."""
    whole = sum(weights)
    shares = [divmod(total * weight, whole) for weight in weights]
    parts = [part for part, _ in shares]
    by_remainder = sorted(range(len(shares)), key=lambda index: -shares[index][1])
    for index in by_remainder[: total - sum(parts)]:
        parts[index] += 1
    return parts
