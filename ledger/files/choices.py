"""The answers to what a file leaves open. An empty one is decided from the file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
DECIMAL_MARKS = {"point": "Point: 1,250.75", "comma": "Comma: 1.250,75"}
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
FEES = {"extra": "The fee comes on top of the amount", "included": "The amount includes the fee"}
ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16, big-endian",
    "cp1252": "Windows-1252, Western European",
    "cp1250": "Windows-1250, Central European",
    "cp1251": "Windows-1251, Cyrillic",
    "cp1253": "Windows-1253, Greek",
    "cp1254": "Windows-1254, Turkish",
    "cp1255": "Windows-1255, Hebrew",
    "cp1256": "Windows-1256, Arabic",
    "cp1257": "Windows-1257, Baltic",
    "cp874": "Windows-874, Thai",
    "cp932": "Shift JIS, Japanese",
    "gbk": "GBK, Simplified Chinese",
    "cp950": "Big5, Traditional Chinese",
    "cp949": "Windows-949, Korean",
    "cp850": "DOS 850",
    "mac-roman": "Mac Roman",
}


@dataclass(frozen=True, kw_only=True)
class Choices:
    encoding: str = ""
    delimiter: str = ""  # a key of DELIMITERS
    decimal_mark: str = ""  # a key of DECIMAL_MARKS
    date_order: str = ""  # a key of DATE_ORDERS
    sheet: str = ""
    # A column's key to its heading in the file, to `#3` for the third, or to `-` for none.
    columns: Mapping[str, str] = field(default_factory=dict)
    # For statements alone.
    invert: bool | None = None  # money out is written as positive
    credit_mark: str = ""  # what a column of sides has for money in
    fees: str = ""  # a key of FEES

    def stored(self) -> dict[str, Any]:
        """As JSON, from which `Choices(**stored)` makes it again."""
        return asdict(self)
