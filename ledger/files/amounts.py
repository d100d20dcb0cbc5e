"""Amounts as people write them, read exactly."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from ledger.files.choices import DECIMAL_MARKS, Choices
from ledger.files.grids import Cell, as_text
from ledger.files.problems import BadCell, Question, quoted
from ledger.files.table import Row, Table
from ledger.money import AMOUNT_DIGITS

WORKBOOK_DIGITS = 15  # all that a spreadsheet keeps of a number

_WIDE = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2014\u2019", "---'") | _WIDE
_SCIENTIFIC = re.compile(r"(-?)([0-9])(?:[.,]([0-9]+))?[Ee]([+-]?[0-9]{1,2})")
_PARTS = re.compile(r"([^0-9.,]*)([0-9.,](?:[0-9.,' ]*[0-9.,])?)([^0-9.,]*)")
_AFFIX = re.compile(r"[A-Za-z]{0,2}\$|[^\W\d_]+|\S")
_PLAIN = re.compile(r"(-?)([0-9]+)(?:([.,])([0-9]{1,2}))?")


def _notation(mark: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{groups}' ])(?:[0-9]{{3}}(?P=group))*[0-9]{{3}}"
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}|" if mark == "." else ""
    return re.compile(rf"(?P<whole>{grouped}|{lakhs}[0-9]*)(?:[{mark}](?P<fraction>[0-9]*))?")


_NOTATIONS = {"point": _notation(".", ","), "comma": _notation(",", ".")}
_DOLLARS = "USD CAD AUD NZD SGD HKD MXN TWD ARS CLP COP UYU BRL USDC USDT"
_SIGNS = {
    "$": _DOLLARS,
    "US$": "USD",
    "C$": "CAD",
    "CA$": "CAD",
    "A$": "AUD",
    "AU$": "AUD",
    "NZ$": "NZD",
    "HK$": "HKD",
    "S$": "SGD",
    "R$": "BRL",
    "€": "EUR",
    "£": "GBP EGP GIP",
    "¥": "JPY CNY",
    "₹": "INR",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "₦": "NGN",
    "₱": "PHP",
    "₫": "VND",
    "₴": "UAH",
    "฿": "THB",
    "₿": "BTC",
    "KR": "SEK NOK DKK ISK",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "FT": "HUF",
    "FR": "CHF",
    "R": "ZAR",
}


class _Written(NamedTuple):
    negative: bool
    number: str
    currency: str
    side: str  # "DR", "CR" or empty


@dataclass(frozen=True)
class Amounts:
    """A file's way of writing amounts."""

    mark: str

    def read(self, cell: Cell, asset: str, scale: int, *, negative_side: str = "") -> int | None:
        """Minor units, or None for a blank. Raises `BadCell`.

        `negative_side` is whichever of "DR" and "CR" means minus; without it neither is accepted.
        """
        if isinstance(cell, str):
            if plain := _PLAIN.fullmatch(cell):
                sign, whole, mark, fraction = plain.groups("")
                if mark in ("", "." if self.mark == "point" else ","):
                    return _minor_units(bool(sign), whole, fraction, cell, asset, scale)
            if scientific := _SCIENTIFIC.fullmatch(cell):
                return _from_scientific(scientific, asset, scale)
            return self._from_text(cell, asset, scale, negative_side)
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise BadCell(f"{quoted(cell)} is not an amount.")
        exact = Decimal(repr(cell))  # the shortest decimal that is this very float
        whole, _, fraction = format(exact.copy_abs(), "f").partition(".")
        digits = (whole + fraction.rstrip("0")).lstrip("0")
        if not exact.is_finite() or len(digits) > WORKBOOK_DIGITS:
            raise BadCell(
                f"{cell!r} has more than the {WORKBOOK_DIGITS} digits that a workbook keeps "
                "exactly, and amounts are never rounded. Use ROUND, or enter it as text."
            )
        return _minor_units(cell < 0, whole, fraction, cell, asset, scale)

    def _from_text(self, cell: str, asset: str, scale: int, negative_side: str) -> int | None:
        if (written := _split(cell)) is None:
            return None
        if written.currency and not stands_for(written.currency, asset):
            raise BadCell(f"{quoted(cell)} is not an amount of {asset}.")
        if written.side and (written.negative or not negative_side):
            raise BadCell(f"{quoted(cell)} gives its side twice.")
        if (match := _NOTATIONS[self.mark].fullmatch(written.number)) is None:
            raise BadCell(f"{quoted(cell)} is not an amount with a decimal {self.mark}.")
        negative = written.side == negative_side if written.side else written.negative
        whole = re.sub("[^0-9]", "", match["whole"])
        return _minor_units(negative, whole, match["fraction"] or "", cell, asset, scale)


def stands_for(currency: str, asset: str) -> bool:
    """Whether a code or a sign can mean this asset."""
    return currency.upper() == asset or asset in _SIGNS.get(currency.upper(), "").split()


def _from_scientific(match: re.Match[str], asset: str, scale: int) -> int:
    """A spreadsheet shortens large numbers this way, so every decimal place must be spelled out."""
    sign, first, rest, exponent = match.groups("")
    if len(rest) - int(exponent) < scale:
        raise BadCell(f"{quoted(match[0])} may have lost digits. Write the amount in full.")
    whole, _, fraction = format(Decimal(f"{first}.{rest}E{exponent}"), "f").partition(".")
    return _minor_units(bool(sign), whole, fraction, match[0], asset, scale)


def _minor_units(
    negative: bool, whole: str, fraction: str, cell: Cell, asset: str, scale: int
) -> int:
    fraction = fraction.rstrip("0")
    if len(fraction) > scale:
        raise BadCell(
            f"{quoted(cell)} has more than the {scale} decimal places of {asset}, and amounts are "
            "never rounded."
        )
    digits = (whole + fraction.ljust(scale, "0")).lstrip("0") or "0"
    if len(digits) > AMOUNT_DIGITS:
        raise BadCell(f"{quoted(cell)} has more than {AMOUNT_DIGITS} digits.")
    return -int(digits) if negative else int(digits)


def _split(cell: str) -> _Written | None:
    # Not NFKC, which would turn a footnote's superscript into a digit.
    text = " ".join(as_text(cell).translate(_TYPOGRAPHY).split()).removeprefix("'")
    if all(each in "- " or unicodedata.category(each) == "Sc" for each in text):
        return None  # The accounting format shows zero as a dash.
    parts = _PARTS.fullmatch(text) if len(text) < 100 else None
    if parts is None or not parts[2].strip(".,' "):
        raise BadCell(f"{quoted(cell)} is not an amount.")
    before, after = _AFFIX.findall(parts[1]), _AFFIX.findall(parts[3])
    affixes = [each.upper() for each in before + after]
    signs = "".join(each for each in affixes if each in "+-()")
    sides = [each for each in affixes if each in ("DR", "CR")]
    rest = [each for each in affixes if each not in "+-()" and each not in sides]
    enclosed = signs == "()" and "(" in before and ")" in after
    if not (enclosed or signs in ("", "+", "-")) or len(sides) > 1 or len(rest) > 1:
        raise BadCell(f"{quoted(cell)} is not an amount.")
    return _Written(enclosed or signs == "-", parts[2], "".join(rest), "".join(sides))


def read_amounts(
    table: Table, keys: Sequence[str], choices: Choices, scale_of: Callable[[Row], int]
) -> Amounts:
    """Decide the decimal mark from every cell of these columns, or raise the question."""
    if choices.decimal_mark:
        table.notes.append(f"Amounts have a decimal {choices.decimal_mark}, as chosen.")
        return Amounts(choices.decimal_mark)
    votes = dict.fromkeys(_NOTATIONS, 0)
    doubt, grouped = None, False
    for row in table.rows:
        for key in keys:
            if not (isinstance(cell := table.cell(row, key), str) and cell):
                continue
            if plain := _PLAIN.fullmatch(cell):
                if plain[3]:
                    votes["point" if plain[3] == "." else "comma"] += 1
                continue
            number = _number(cell)
            fits = [mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(number)]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and ("," in number or "." in number):
                # 1,250 is thousands if the asset cannot have three decimals. 1.250 may be a slip.
                grouped = "," in number and scale_of(row) < 3 and table.delimiter != "semicolon"
                if not grouped and not doubt:
                    doubt = f"Row {row.number}, column {table.heading(key)}: {quoted(cell)}"
    if doubt and votes["point"] == votes["comma"]:
        text = (
            f"{doubt} is ambiguous: its mark may be decimal or may group thousands, and no other "
            "amount settles it. Which is the decimal mark?"
        )
        raise table.ask(Question("decimal_mark", text, list(DECIMAL_MARKS.items())))
    # A cell that disagrees is refused when it is read, so a majority never changes a value.
    mark = max(votes, key=votes.__getitem__)
    if votes[mark] or grouped:
        table.notes.append(f"Amounts have a decimal {mark}.")
    return Amounts(mark)


def _number(cell: str) -> str:
    try:
        written = _split(cell)
    except BadCell:
        return ""
    return written.number if written else ""
