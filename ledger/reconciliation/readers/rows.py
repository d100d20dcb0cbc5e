"""What each row of a statement's table is: a line, a balance, more text for a line, or a note.

A pending row is left out, unless it moved the balance before a booked row or in a processor's
report. In PayPal's, `Balance Impact` says which count, or else the balance does.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from itertools import pairwise

from ledger.files.amounts import Amounts, read_amounts, stands_for
from ledger.files.choices import Choices
from ledger.files.dates import is_date, read_dates
from ledger.files.grids import Cell, as_text, plain
from ledger.files.problems import BadCell, quoted
from ledger.files.table import Row, Table
from ledger.reconciliation.readers import words
from ledger.reconciliation.readers.columns import Columns
from ledger.reconciliation.readers.sides import Sides, find_sides, mark
from ledger.reconciliation.readers.statement import (
    BankLine,
    Currency,
    balance_kind,
    first_reference,
    worded,
)

_ZONE = re.compile(r"(?<=:[0-9]{2}) (?!GMT|UTC)[A-Z]{2,3}[TZ]$")
_SIDE_LETTER = re.compile(r"(?<=[0-9]) ?(?:(D|S|DB|Dr\.|Af)|C|H|Cr\.|Bij)$")
_NO_WORDING = re.compile(  # a sum, a date or a time
    r"\W*|\W{0,2}[0-9.,' ]*[.,][0-9]{1,2}\W?|-[0-9.,]+|0|[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?"
    r"|([0-9]{1,2}[-./][0-9]{1,2}[-./](20)?[0-9]{2}|20[0-9]{2}[-./][01][0-9][-./][0-3][0-9])"
    r"([ T][0-9:.+Z]+)?"
)
_NAMED_MONTH = re.compile(r"([0-9]{1,2}[-. ]+[^\W\d]{3,9}|[^\W\d]{3,9} [0-9]{1,2})[-., ]+[0-9]{2}")
_LABEL = re.compile(r"(\w+) ?[:-] ")  # "Pending: Gull Cafe"
_RUN_TOGETHER = re.compile(r"(?=.*[0-9][-./][0-9]+[-./][0-9]).*[,;\t|]\W*[0-9]+[.,][0-9]{2}\b")
_NO_LINE = BankLine(date.min, 0)


@dataclass(slots=True)
class Entry:
    """A row that has money or a balance."""

    number: int
    line: BankLine  # of no amount, if the row gives only a balance
    balance: int | None = None
    fee: int = 0  # as written
    net: int | None = None
    pending: bool = False
    kind: str = ""  # as `balance_kind` gives it
    blank: bool = False  # it has a date and no figure


def read_entries(columns: Columns, currency: Currency, choices: Choices) -> list[Entry]:
    table = columns.table
    _keep_currency(columns, currency)
    below = _set_aside(columns)
    amounts = read_amounts(table, columns.figures, choices, lambda row: currency.scale)
    figures = {
        row.number: {key: _figure(table, row, key, amounts, currency) for key in columns.figures}
        for row in table.rows
    }
    kinds = {row.number: _kind(columns, row, figures[row.number]) for row in table.rows}
    everything, table.rows = table.rows, [row for row in table.rows if not kinds[row.number]]
    dates, status = read_dates(table, ["date"], choices), _status_column(columns)
    sides = _sign_amounts(columns, everything, figures, choices)
    wording = [key for key in ("type", *columns.others) if key not in (status, sides and sides.key)]
    entries = []
    for row in everything:
        values, kind = figures.pop(row.number), kinds[row.number]
        amount, balance = values.get("amount"), values.get("balance")
        entry = Entry(row.number, _NO_LINE, balance, kind=kind)
        entry.pending = _is_pending(columns, row, status)
        if kind and not (amount and balance is not None and is_date(table.cell(row, "date"))):
            entry.balance = amount if balance is None else balance
            if kind != "other" and entry.balance is not None:
                entries.append(entry)
            continue
        try:
            day = dates.read(table.cell(row, "date"))
        except BadCell as problem:
            if not (entry.pending or kind):
                table.report(row.number, "date", problem)
            continue
        day = day.date() if isinstance(day, datetime) else day
        entry.line = _line(columns, row, wording, below.get(row.number, []), day, amount or 0)
        entry.net = values.get("net")
        for key in columns.fees:
            entry.fee += values[key] or 0
        entry.blank = amount is None and not entry.fee
        entries.append(entry)
    return entries


def _keep_currency(columns: Columns, currency: Currency) -> None:
    """A processor's report mixes currencies, and each is an account of its own."""
    table = columns.table
    if "currency" not in table.places:
        return
    foreign = {
        row.number: code
        for row in table.rows
        if (code := table.text(row, "currency")) and not stands_for(code, currency.code)
        if any(table.cell(row, key) != "" for key in columns.figures)
    }
    mixed = columns.maker or columns.net_only or "net" in table.places
    coded = all(re.fullmatch("[A-Za-z]{3}", code) for code in foreign.values())
    if mixed and coded and 0 < len(foreign) < len(table.rows):
        codes = ", ".join(sorted({quoted(code.upper()) for code in foreign.values()})[:20])
        table.notes.append(f"Rows left out as being in {codes}: {len(foreign):,}.")
        table.rows = [row for row in table.rows if row.number not in foreign]
        return
    for number, code in foreign.items():
        table.report(number, "currency", f"{quoted(code)} is not {currency.code}.")


def _set_aside(columns: Columns) -> dict[int, list[str]]:
    """Take out the rows that have no date and no figure. Gives the text that goes on from a row."""
    table, figures = columns.table, columns.figures
    kept, notes, waiting = list[Row](), list[int](), 0
    below: dict[int, list[str]] = {}
    follows = 0  # the number of the row that would go on from the last one kept
    last = next((row.number for row in reversed(table.rows) if _is_dated(table, row)), 0)
    for row in table.rows:
        day = table.text(row, "date")
        if day[:1].isalpha() and plain(day) in words.NOT_BOOKED:
            waiting += 1
        elif _is_dated(table, row) or any(_has_digit(table.text(row, key)) for key in figures):
            kept.append(_in_usual_notation(table, row, figures))
            follows = row.number + 1
        else:
            texts = [text for key in table.places if (text := table.text(row, key))]
            if len(texts) == 1 and _RUN_TOGETHER.match(texts[0]):
                table.report(row.number, "", "This row is all in one cell. Check its delimiters.")
            elif kept and not day and (row.number == follows or row.number < last):
                below.setdefault(kept[-1].number, []).extend(filter(plain, texts))
                follows += 1
            else:
                notes.append(row.number)
    table.rows = kept
    if waiting:
        table.notes.append(f"Rows left out as not yet dated: {waiting:,}.")
    if notes:
        table.notes.append(f"Rows left out as notes: {', '.join(map(str, notes[:20]))}.")
    return below


def _has_digit(text: str) -> bool:
    """Prose that strays into a column of figures does not count."""
    return any(map(str.isdigit, text)) and len(re.findall(r"[^\W\d]{2,}", text)) < 3


def _is_dated(table: Table, row: Row) -> bool:
    cell = table.cell(row, "date")
    return isinstance(cell, date) or _is_like_a_date(as_text(cell))


@lru_cache(256)
def _is_like_a_date(text: str) -> bool:
    spoilt = text[:1].isdigit() and not re.search(r"[^\W\d]{5}", text)
    return spoilt or is_date(text)


def _in_usual_notation(table: Table, row: Row, figures: list[str]) -> Row:
    for key in ("date", *figures):
        if isinstance(cell := table.cell(row, key), str) and cell and not cell[-1].isdigit():
            break
    else:
        return row

    def usual(key: str, cell: Cell) -> Cell:
        if not isinstance(cell, str) or cell[-1:].isdigit() or not cell:
            return cell
        if key == "date":
            return _ZONE.sub("", cell)
        if key not in figures:
            return cell
        if not _has_digit(cell) and balance_kind(table.text(row, "date")):
            return ""  # A footer's cells stand under any heading.
        if cell.lower() in ("...", "n/a") and key not in ("amount", "debit", "credit"):
            return ""
        cell = _SIDE_LETTER.sub(lambda side: " DR" if side[1] else " CR", cell)
        return cell.removesuffix(".") if cell.lower().endswith("kr.") else cell

    return Row(row.number, tuple(map(usual, table.places, row.cells)))


def _figure(table: Table, row: Row, key: str, amounts: Amounts, currency: Currency) -> int | None:
    minus = "CR" if key == "debit" else "DR"
    try:
        return amounts.read(table.cell(row, key), *currency, negative_side=minus)
    except BadCell as problem:
        table.report(row.number, key, problem)
        return 0


def _kind(columns: Columns, row: Row, values: dict[str, int | None]) -> str:
    """Of balance, if the row gives one in place of a payment."""
    table = columns.table
    texts = [table.text(row, "payee"), table.text(row, "description")]
    if not any(texts):
        texts = [table.text(row, key) for key in ("type", *columns.others)]
        texts = [text for text in texts if not _NO_WORDING.fullmatch(text)]
    kinds = [balance_kind(text) for text in texts if text]
    if kinds and all(kinds):
        return kinds[0]
    if kind := balance_kind(table.text(row, "date")):
        return kind
    if (balance := values.get("balance")) is None:
        return ""
    if balance and balance in (values.get("amount"), values.get("credit")):
        return "balance" if plain(" ".join(texts)).startswith(words.NAMED_BALANCES) else ""
    moves = any(values[key] is not None for key in (*columns.amounts, *columns.fees))
    return "" if moves or _is_dated(table, row) else "balance"


def _sign_amounts(
    columns: Columns, rows: list[Row], figures: dict[int, dict[str, int | None]], choices: Choices
) -> Sides | None:
    """Give each row an `amount` in which money in is positive."""
    table = columns.table
    if "debit" in columns.amounts:
        # Some banks write all money out with a minus. Among plain debits, a minus is a reversal.
        sign = -1 if any((figures[row.number]["debit"] or 0) > 0 for row in table.rows) else 1
        for number, values in figures.items():
            out, into = values["debit"], values["credit"]
            if out and into:
                table.report(number, "credit", "The row has both money out and money in.")
            if out is not None or into is not None:
                values["amount"] = (into or 0) + sign * (out or 0)
        return None
    paid = [row for row in table.rows if figures[row.number]["amount"]]
    signed = any((figures[row.number]["amount"] or 0) < 0 for row in paid)
    if sides := find_sides(columns, paid, choices, signed=signed):
        _apply_sides(table, rows, figures, sides, {row.number for row in paid})
    elif not signed and not choices.invert:
        credits = {row.number for row in paid if table.text(row, "amount").upper().endswith("CR")}
        for row in paid if credits else ():  # as on a card's statement
            if row.number not in credits:
                figures[row.number]["amount"] = -(figures[row.number]["amount"] or 0)
    return sides


def _apply_sides(
    table: Table,
    rows: list[Row],
    figures: dict[int, dict[str, int | None]],
    sides: Sides,
    paid: set[int],
) -> None:
    debits: dict[bool, int] = {}  # the first with a minus, and the first without
    for row in rows:
        amount, text = figures[row.number]["amount"] or 0, table.text(row, sides.key)
        if not (sign := sides.signs.get(mark(text), 0)):
            if row.number in paid:
                table.report(row.number, sides.key, f"{quoted(text)} is neither debit nor credit.")
        elif amount < 0 < sign:
            text = "The amount is negative, yet it is marked as a credit."
            table.report(row.number, sides.key, text)
        elif amount:
            figures[row.number]["amount"] = sign * abs(amount)
            if sign < 0 and row.number in paid:
                debits.setdefault(amount < 0, row.number)
    if len(debits) > 1:
        table.report(
            debits[True],
            "amount",
            f"This debit is negative and that of row {debits[False]} is not, so one may be a "
            "reversal. Give all debits one sign, and mark money in as a credit.",
        )


def _status_column(columns: Columns) -> str:
    """Under any heading, a column that holds nothing but statuses."""
    table = columns.table
    if "status" in table.places:
        return "status"
    for key in columns.others:
        texts = {table.text(row, key) for row in table.rows} - {""}
        names = set(map(plain, texts))
        sure = names & (words.BOOKED | words.WAITING) or plain(table.heading(key)) == "info"
        if sure and all(plain(text) in words.BOOKED or not_booked(text) for text in texts):
            return key
    return ""


@lru_cache(256)
def not_booked(status: str) -> bool:
    parts = list(map(plain, status.split()))
    phrases = {plain(status), *parts, *map("".join, pairwise(parts))}
    return len(parts) < 7 and not phrases.isdisjoint(words.NOT_BOOKED)


def _is_pending(columns: Columns, row: Row, status: str) -> bool:
    table = columns.table
    if columns.impact and (impact := plain(table.text(row, columns.impact))):
        out, into = words.SIDES[0]
        return impact not in out and impact not in into
    label, kind = _LABEL.match(table.text(row, "description")), table.text(row, "type")
    if (kind and plain(kind) in words.WAITING) or (label and plain(label[1]) in words.WAITING):
        return True
    return not_booked(table.text(row, status))


def _is_wording(text: str, heading: str) -> bool:
    if _NO_WORDING.fullmatch(text) or (_NAMED_MONTH.match(text) and is_date(text)):
        return bool(plain(text).strip("0") and words.OF_WORDING.search(plain(heading)))
    return True


def _line(
    columns: Columns, row: Row, wording: list[str], below: list[str], day: date, amount: int
) -> BankLine:
    table = columns.table
    payee, text = table.text(row, "payee"), table.text(row, "description")
    reference = table.text(row, "reference")
    rest = [
        x for key in wording if (x := table.text(row, key)) and _is_wording(x, table.heading(key))
    ]
    bank_id, references = table.text(row, "id"), [reference]
    if columns.maker:  # The ledger may know a payment by the processor's id.
        references.append(bank_id)
    line = worded(day, amount, [payee, text, *below, *rest], references)
    if columns.maker == "Adyen":  # A payment and each of its refunds share a Psp Reference.
        keys = sorted(
            (x for x in wording if plain(table.heading(x)) in words.ADYEN_ID), key=table.heading
        )
        bank_id = " ".join([bank_id, *(table.text(row, key) for key in keys)])
    if bank_id:
        line = line._replace(bank_id=first_reference(bank_id))
    if columns.maker and plain(table.text(row, "type")) in words.FEE_TYPES:
        line = line._replace(fee=True)
    newer = columns.by_more
    return line.once_worded(
        "" if "payee" in newer else payee,
        "" if "description" in newer else text,
        "" if "reference" in newer else reference,
    )
