"""Statements as CSV or workbooks. Debit and credit are the bank's: a debit is money out."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from ledger.files.amounts import Amounts, read_amounts, stands_for
from ledger.files.choices import Choices
from ledger.files.dates import read_dates
from ledger.files.grids import plain
from ledger.files.headers import Column, Layout, Remembered
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.files.table import Row, Table, read_table
from ledger.reconciliation.readers.statement import (
    BankLine,
    BankStatement,
    Currency,
    first_reference,
    tidy,
)

LAYOUT = Layout(
    "statement",
    [
        Column(
            "date",
            "Booking date",
            "posting date, post date, posted, booked, transaction date, completed date, "
            "buchungstag, datum, date operation, fecha, value date",
            required=True,
        ),
        Column("amount", "Amount", "transaction amount, betrag, montant, importe", figure=True),
        Column(
            "debit",
            "Money out",
            "paid out, out, withdrawal, withdrawals, debits, debit amount, soll",
            figure=True,
        ),
        Column(
            "credit",
            "Money in",
            "paid in, in, deposit, deposits, credits, credit amount, haben",
            figure=True,
        ),
        Column(
            "side",
            "Debit or credit",
            "debit/credit, credit/debit, dr/cr, cr/dr, d/c, credit debit indicator, direction, "
            "soll/haben, af bij",
        ),
        Column("type", "Transaction type", "kind"),
        Column("balance", "Running balance", "running bal, saldo, solde", figure=True),
        Column(
            "description",
            "Description",
            "transaction description, narrative, details, particulars, memo, text, "
            "verwendungszweck, libelle, concepto",
        ),
        Column("payee", "Counterparty", "name, payer, beneficiary"),
        Column(
            "reference",
            "Reference",
            "ref, payment reference, customer reference, check number, cheque number, referenz",
        ),
        Column("id", "Transaction id", "bank reference, fitid"),
        Column("currency", "Currency", "ccy, wahrung, devise"),
        Column("status", "Status", "state"),
    ],
    one_of=[["amount"], ["debit", "credit"]],
)
_SIDES = dict.fromkeys(["d", "dr", "debit", "dbit", "out", "s", "soll", "af", "withdrawal"], -1)
_SIDES |= dict.fromkeys(["c", "cr", "credit", "crdt", "in", "h", "haben", "bij", "deposit"], 1)
_NOT_BOOKED = {"pending", "pdng", "declined", "failed", "cancelled", "canceled", "reverted"}
_BALANCE_ROW = re.compile(
    r"(opening|closing|beginning|starting|ending)balance|(balance)?(brought|carried)forward"
)
_HEADING_CURRENCY = re.compile(r"[(\[]([A-Z]{3}|[$€£¥])[)\]]")


class _Read(NamedTuple):
    number: int
    line: BankLine
    balance: int | None


def read_spreadsheet(
    data: bytes, currency: Currency, choices: Choices, remembered: Remembered | None
) -> tuple[BankStatement, list[str]]:
    """The statement, and the file's headings."""
    table = read_table(data, LAYOUT, choices, remembered)
    figures = [each.key for each in LAYOUT.columns if each.figure and each.key in table.places]
    for key in figures:
        named = _HEADING_CURRENCY.search(table.heading(key))
        if named and not stands_for(named[1], currency.code):
            raise FileRefused.because(
                f"The column {quoted(table.heading(key))} is not in {currency.code}."
            )
    booked = [row for row in table.rows if plain(table.text(row, "status")) not in _NOT_BOOKED]
    if skipped := len(table.rows) - len(booked):
        table.notes.append(f"Rows left out as not booked: {skipped:,}.")
    table.rows = booked
    amounts = read_amounts(table, figures, choices, lambda row: currency.scale)
    dates, side = read_dates(table, ["date"], choices), _side_column(table)
    minus_out = _debits_are_negative(table, amounts, currency)
    rows, undated = [], []
    debit_rows: dict[bool, int] = {}  # the first with a minus, and the first without
    for row in table.rows:
        values = {key: _figure(table, row, key, amounts, currency) for key in figures}
        balance = values.pop("balance", None)
        if (code := table.text(row, "currency")) and not stands_for(code, currency.code):
            table.report(row.number, "currency", f"{quoted(code)} is not {currency.code}.")
        if minus_out and (out := values.get("debit")):
            values["debit"] = -out
        description = tidy(table.text(row, "payee"), table.text(row, "description"))
        if any(_BALANCE_ROW.fullmatch(plain(x)) for x in (description, table.text(row, "date"))):
            stated = balance if balance is not None else _amount(table, row, values, side)
            undated.append(row.number)
            rows.append(_Read(row.number, BankLine(date.min, 0), stated))
            continue
        try:
            day = dates.read(table.cell(row, "date"))
        except BadCell as problem:
            table.report(row.number, "date", problem)
            continue
        line = BankLine(
            day.date() if isinstance(day, datetime) else day,
            _amount(table, row, values, side),
            description,
            first_reference(table.text(row, "reference")),
            first_reference(table.text(row, "id")),
        )
        rows.append(_Read(row.number, line, balance))
        if side and line.amount < 0 and not {"debit", "credit"} <= values.keys():
            debit_rows.setdefault((values["amount"] or 0) < 0, row.number)
    if len(debit_rows) > 1:
        table.report(
            debit_rows[True],
            "amount",
            f"This debit is negative and that of row {debit_rows[False]} is not, so one may be a "
            "reversal. Give all debits one sign, and mark money in as a credit.",
        )
    table.check()
    if undated:
        table.notes.append(f"Rows read as balances: {', '.join(map(str, undated[:20]))}.")
    return _statement(table, rows, currency), table.headings


def _side_column(table: Table) -> str:
    """A column of types gives the side only if it holds nothing else."""
    types = {plain(table.text(row, "type")) for row in table.rows}
    return "side" if "side" in table.places else "type" if types <= _SIDES.keys() else ""


def _figure(table: Table, row: Row, key: str, amounts: Amounts, currency: Currency) -> int | None:
    minus = "CR" if key == "debit" else "DR"
    try:
        return amounts.read(table.cell(row, key), *currency, negative_side=minus)
    except BadCell as problem:
        table.report(row.number, key, problem)
        return 0


def _debits_are_negative(table: Table, amounts: Amounts, currency: Currency) -> bool:
    """Some banks write all money out with a minus. Among plain debits, a minus is a reversal."""
    for row in table.rows:
        with suppress(BadCell):
            if (amounts.read(table.cell(row, "debit"), *currency, negative_side="CR") or 0) > 0:
                return False
    return True


def _amount(table: Table, row: Row, values: dict[str, int | None], side: str) -> int:
    if all(value is None for value in values.values()):
        table.report(row.number, next(iter(values)), "The amount is missing.")
    if "debit" in values and "credit" in values:
        if values["debit"] and values["credit"]:
            table.report(row.number, "credit", "The row has both money out and money in.")
        return (values["credit"] or 0) - (values["debit"] or 0)
    amount = values["amount"] or 0
    if not side:
        return amount
    sign = _SIDES.get(plain(text := table.text(row, side)), 0)
    if not sign:
        table.report(row.number, side, f"{quoted(text)} is neither debit nor credit.")
    elif amount < 0 < sign:
        table.report(row.number, side, "The amount is negative, yet it is marked as a credit.")
    return sign * abs(amount)


def _statement(table: Table, rows: list[_Read], currency: Currency) -> BankStatement:
    days = [row.line.day for row in rows if row.line.day != date.min]
    if not days:
        raise FileRefused.because("The file has a header and no lines.")
    # Within one day only the balances can tell the order.
    orders = (
        [rows, rows[::-1]] if days[0] == days[-1] else [rows[:: -1 if days[0] > days[-1] else 1]]
    )
    if days[0] > days[-1] and len(days) == len(rows) and _follow_balances(orders[0], currency)[1]:
        orders.append(sorted(rows, key=lambda row: row.line.day))  # only the days run backward
    trials = [(*_follow_balances(order, currency), order) for order in orders]
    fitting = [trial for trial in trials if not trial[1]]
    if len({opening for opening, *_ in fitting}) > 1:
        table.notes.append("The balances fit either order of the rows, so they are not used.")
        fitting = [(None, [], rows)]
    opening, faults, ordered = fitting[0] if fitting else min(trials, key=lambda t: len(t[1]))
    for number, text in faults:
        table.report(number, "balance", text)
    table.check()
    lines = [row.line for row in ordered]
    statement = BankStatement(min(days), max(days), lines, notes=table.notes)
    if opening is not None:
        statement.close_at(opening + statement.net)
    elif all(line.amount > 0 for line in statement.lines):
        table.notes.append("No amount is negative, so every line is read as money in.")
    return statement


def _follow_balances(
    rows: list[_Read], currency: Currency
) -> tuple[int | None, list[tuple[int, str]]]:
    """The opening balance, and each row whose balance does not follow from those before it."""
    opening, moved, faults = None, 0, []
    for number, line, balance in rows:
        moved += line.amount
        if balance is None:
            continue
        if opening is not None and opening + moved != balance:
            expected, found = currency.describe(opening + moved), currency.describe(balance)
            text = f"The lines lead to {expected}, not {found}. One may be missing or mistyped."
            faults.append((number, text))
        opening = balance - moved
    return opening, faults
