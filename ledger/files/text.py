"""From bytes to text. A code page marks nothing, so one is taken only if no other makes sense."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import pairwise

from ledger.files import limits
from ledger.files.choices import ENCODINGS
from ledger.files.problems import FileRefused, Question, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_PAGES = [name for name in ENCODINGS if not name.startswith("utf")]
_ONLY_BY_CHOICE = ("cp850", "mac-roman")
# The letters beyond ASCII of the languages that are written in each Latin code page.
_ALPHABETS = {
    "cp1252": ["àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœºª", "áðéíóúýþæö", "äöõüšž"],
    "cp1250": [
        "ąćęłńóśźż",
        "áčďéěíňóřšťúůýž",
        "áäčďéíĺľňóôŕšťúýž",
        "áéíóöőúüű",
        "ăâîşţ",
        "čćđšž",
    ],
    "cp1254": ["âçğıîöşûüİ"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
}
_BESIDE_LETTERS = "’‘“”„«»–—…°®™¿¡·\xa0、。・（）"  # noqa: RUF001
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\ud800-\udfff]")
# A line, or a part of a long one that does not end inside a character of two bytes.
_PIECE = re.compile(rb"[^\r\n]{1,2000}[\x40-\xff]{0,200}")
_SAMPLE_LINES = 500


def decode(data: bytes, chosen: str = "") -> tuple[str, str]:
    """The text, and the name of its encoding."""
    limits.check_lines(data)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "")
    name = marked or chosen or _unmarked(data)
    try:
        text = data.decode(name)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FileRefused.because(f"This is not valid {name} text.", line) from None
    except (LookupError, ValueError):
        raise FileRefused.because(f"There is no encoding {quoted(name)}.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if control := _BINARY.search(text):
        raise FileRefused.because(
            f"This holds the control character {quoted(control[0])}, so it is not plain text.",
            text.count("\n", 0, control.start()) + 1,
        )
    return text, ENCODINGS.get(name, name)


def _unmarked(data: bytes) -> str:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) < max(even, odd) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    if head.count(0) > 1 or head.startswith(b"%PDF"):
        raise FileRefused.because("This is neither text nor a workbook. Save it as CSV or .xlsx.")
    return _code_page(data)


def _code_page(data: bytes) -> str:
    lines = [line for piece in _PIECE.finditer(data) if not (line := piece[0]).isascii()]
    if any("\ufffd" not in line.decode(errors="replace") for line in lines[:_SAMPLE_LINES]):
        wrong = next(line for line in lines if "\ufffd" in line.decode(errors="replace"))
        number = data.count(b"\n", 0, data.index(wrong)) + 1
        doubt = f"Some lines are UTF-8 and line {number} is not"
    else:
        doubt = ""
    # The sample shows every byte that the file uses, so readings that agree on it agree on all.
    sample, seen = list[bytes](), set[int]()
    for line in lines:
        if len(sample) < _SAMPLE_LINES or not seen.issuperset(line):
            sample.append(line)
            seen.update(line)
    readings = {}
    for page in _PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = b"\n".join(sample).decode(page)
    likely: dict[str, str] = {}
    for page, text in readings.items():
        if page not in _ONLY_BY_CHOICE and _makes_sense(text, page):
            likely.setdefault(text, page)
    if len(likely) == 1 and not doubt:
        return next(iter(likely.values()))
    pages = list(likely.values()) if len(likely) > 1 else list(readings)
    options = [(page, f"{ENCODINGS[page]}: {_example(readings[page])}") for page in pages]
    doubt = doubt or "The file is not UTF-8, and does not say which code page it is in"
    raise FileRefused(questions=[Question("encoding", f"{doubt}. Which encoding is it?", options)])


def _example(text: str) -> str:
    words = (word for word in re.split(r'[\s,;"|]+', text) if not word.isascii())
    return " ".join(list(dict.fromkeys(words))[:4])[:60]


def _makes_sense(text: str, page: str) -> bool:
    if alphabets := _ALPHABETS.get(page):
        letters = {each for each in set(text) if each.isalpha() and not each.isascii()}
        if not any(letters <= set(known + known.upper()) for known in alphabets):
            return False
    words = set(re.findall(r"[A-Za-z\x80-\U0010ffff]+", text))
    return all(_word_makes_sense(word, page) for word in words if not word.isascii())


def _word_makes_sense(word: str, page: str) -> bool:
    if any(unicodedata.category(each) in ("Cc", "Co", "Cn") for each in word):
        return False
    letters = [each for each in word if each.isalpha()]
    if len(letters) == 1 and page != "cp1252" and not letters[0].isascii():
        return letters[0].lower() in "авиксуояіηο"
    if len({each.isascii() for each in letters}) > 1 and page not in _ALPHABETS:
        return False  # two scripts in one word
    if page in _ALPHABETS and len(letters) > 3 and not any(map(str.isascii, letters)):
        return False
    for pair in pairwise(word):
        if pair[0].islower() and pair[1].isupper() and not "".join(pair).isascii():
            return False
        signs = [each for each in pair if not each.isalpha() and each not in _BESIDE_LETTERS]
        if len(signs) == 1 and any(map(str.isalpha, pair)):
            return False
    return True
