"""Statements as CSV or workbooks. Debit and credit are the bank's: a debit is money out."""

from collections.abc import Iterator
from datetime import date

from ledger.files.choices import FEES, Choices
from ledger.files.grids import plain
from ledger.files.headers import Remembered
from ledger.files.problems import FileRefused, Question, quoted
from ledger.reconciliation.readers import words
from ledger.reconciliation.readers.columns import Columns, read_columns
from ledger.reconciliation.readers.rows import Entry, not_booked, read_entries
from ledger.reconciliation.readers.running import Walk, keep_last_of_day, orders, walk
from ledger.reconciliation.readers.statement import (
    BankLine,
    BankStatement,
    Currency,
    StatementFile,
    tidy,
)


def read_spreadsheet(
    data: bytes, currency: Currency, choices: Choices, remembered: Remembered
) -> StatementFile:
    columns = read_columns(data, currency, choices, remembered)
    table, entries = columns.table, read_entries(columns, currency, choices)
    table.check()
    if not any(entry.line.day != date.min for entry in entries):
        raise FileRefused.because("The file has a header and no lines.")
    if keep_last_of_day(entries):
        table.notes.append("Each row's balance is that of the end of its day.")
    if [each.kind for each in entries if each.balance is not None] == ["balance"]:
        entries = [each for each in entries if not each.kind]  # Of when it is, nothing says.
        table.notes.append("A row that gives a balance of no stated time is left out.")
    chosen = _best_walk(columns, entries, choices)
    _check(columns, entries, chosen, currency)
    lines = [line for entry in chosen.booked for line in _lines(entry, chosen.fee_sign)]
    days = [entry.line.day for entry in chosen.booked]
    if not days:
        raise FileRefused.because("The file has no booked lines.")
    statement = BankStatement(min(days), max(days), lines, notes=table.notes)
    if chosen.opening is not None:
        statement.close_at(chosen.opening + statement.net)
    elif not choices.invert and all(line.amount > 0 for line in statement.lines):
        table.notes.append("No amount is negative, so every line is read as money in.")
    _explain(columns, chosen, statement)
    first, stated = chosen.booked[0], any(each.kind and each.balance == 0 for each in entries)
    if (
        chosen.opening == 0
        and chosen.proofs
        and first.line.amount
        and not (stated or columns.maker)
    ):
        statement.maybe_opening = 0 if _like_a_balance(first) else first.number
    return StatementFile(columns.maker or "Spreadsheet", [statement], table.headings)


def _fee_signs(columns: Columns, entries: list[Entry], choices: Choices) -> list[int]:
    """The ways in which the fees may bear on the amounts. With 0, the amounts include them."""
    charged = [each for each in entries if each.fee]
    if not charged:
        return [0]
    netted = [each for each in charged if each.net is not None]
    if netted and choices.fees != "included":
        for sign in (-1, 1, 0):
            if netted[0].line.amount + sign * netted[0].fee == netted[0].net:
                return [sign]
    # Most fees are charges, whichever sign the file gives those.
    positive = 2 * sum(each.fee > 0 for each in charged) >= len(charged)
    sign = (
        -1 if {"Stripe": True, "Adyen": True, "PayPal": False}.get(columns.maker, positive) else 1
    )
    if choices.fees == "included":
        return [0]
    if columns.net_only:
        for each in charged:
            each.line = each.line._replace(amount=each.line.amount - sign * each.fee)
        return [sign]
    sign = -sign if choices.invert else sign
    headings = set(map(plain, columns.table.headings))
    gross = plain(columns.table.heading("amount")) in words.GROSS or words.REVOLUT & headings
    return [sign, -sign] if choices.fees or gross else [sign, -sign, 0]


def _best_walk(columns: Columns, entries: list[Entry], choices: Choices) -> Walk:
    table, signs = columns.table, _fee_signs(columns, entries, choices)
    late = bool(columns.maker) or columns.net_only or "net" in table.places
    days = {entry.line.day for entry in entries} - {date.min}

    def walks(*, turned: bool) -> list[Walk]:
        found: list[Walk] = []
        for order in orders(entries):
            found += [walk(order, sign, turned=turned, late_pending=late) for sign in signs]
            if len(days) > 1 and any(each.doubt == (0, 0) for each in found):
                break
        least = min(each.doubt for each in found)
        return [each for each in found if each.doubt == least]

    best = walks(turned=False)
    if best[0].faults and not (turned := walks(turned=True))[0].faults:
        directed = "debit" in columns.amounts or "side" in table.places
        if not directed and choices.invert is None:
            text = (
                f"Row {best[0].faults[0][0]}: the balance runs against the amounts, as on some "
                "cards' statements. Is money out written as positive?"
            )
            options = [("yes", "A positive amount is money out"), ("no", "The balance is a debt")]
            raise table.ask(Question("invert", text, options))
        best = turned
    chosen = best[0]
    if chosen.fee_sign and not chosen.faults and any(not each.fee_sign for each in best):
        number = next(each.number for each in entries if each.fee)
        text = (
            f"Row {number}, column {table.heading('fee')}: nothing shows whether the amount "
            "includes this fee. Does it?"
        )
        raise table.ask(Question("fees", text, list(FEES.items())))
    best = [each for each in best if each.fee_sign == chosen.fee_sign]
    if not chosen.faults and len({each.opening for each in best}) > 1:
        table.notes.append("The balances fit either order of the rows, so they are not used.")
        chosen.opening = None
    return chosen


def _check(columns: Columns, entries: list[Entry], chosen: Walk, currency: Currency) -> None:
    table, key = columns.table, columns.amounts[0]
    for number, expected, found in chosen.faults:
        text = f"The lines lead to {currency.describe(expected)}, not {currency.describe(found)}."
        place = "balance" if "balance" in table.places else key
        table.report(number, place, f"{text} One may be missing or mistyped.")
    stated = {each.number for each in entries if each.line.amount == each.balance}
    if (unmoved := set(chosen.unmoved) - stated) and not chosen.proofs:
        table.report(min(unmoved), "balance", "No row moves the balance.")
    balanced = [at for at, each in enumerate(chosen.booked) if each.balance is not None]
    for at, entry in enumerate(chosen.booked):
        # A dated row of text alone is a note where the balances show that nothing moved.
        proved = balanced and balanced[0] < at <= balanced[-1]
        if entry.blank and not (proved or entry.balance is not None or columns.maker):
            table.report(entry.number, key, "The amount is missing.")
        net = entry.line.amount + chosen.fee_sign * entry.fee
        if entry.net is not None and entry.net != net and (columns.fees or columns.maker):
            text = f"The amount and the fee make {currency.describe(net)}, which is not this."
            table.report(entry.number, "net", text)
    table.check()


def _lines(entry: Entry, fee_sign: int) -> Iterator[BankLine]:
    yield (line := entry.line)
    if fee := fee_sign * entry.fee:
        bank_id = line.bank_id and f"{line.bank_id[:240]}:fee"
        description = tidy("Fee:", line.description).removesuffix(":")
        yield BankLine(line.day, fee, description, line.reference, bank_id, fee=True)


def _like_a_balance(entry: Entry) -> bool:
    text = plain(entry.line.description)
    if entry.balance is None:
        return bool(entry.line.amount) and text.startswith(words.NAMED_BALANCES)
    return entry.balance == entry.line.amount and bool(words.OF_A_BALANCE.search(text))


def _explain(columns: Columns, chosen: Walk, statement: BankStatement) -> None:
    def listed(numbers: list[int]) -> str:
        return ", ".join(map(str, sorted(numbers)[:20])) + ", …" * (len(numbers) > 20)

    table = columns.table
    if chosen.pending:
        table.notes.append(f"Rows left out as not booked: {len(chosen.pending):,}.")
    if chosen.balances:
        table.notes.append(f"Rows read as balances: {listed(chosen.balances)}.")
    if chosen.turned:
        table.notes.append("The balance runs against the amounts, so its sign is turned.")
    if not chosen.fee_sign and any(entry.fee for entry in chosen.booked):
        table.notes.append("The amounts include the fees, so these have no lines of their own.")
    if chosen.unmoved:
        statement.warnings.append(
            f"Rows left out because they do not move the balance: {listed(chosen.unmoved)}."
        )
    if chosen.booked[0].blank:
        statement.warnings.append(
            f"Row {chosen.booked[0].number} has no amount, and is read as the opening balance."
        )
    if like := {x.number for x in (chosen.booked[0], chosen.booked[-1]) if _like_a_balance(x)}:
        statement.warnings.append(
            f"Rows that are read as lines, but are worded like balances: {listed(list(like))}."
        )
    statuses = {table.text(row, "status") for row in table.rows} - {""}
    strange = sorted(x for x in statuses if plain(x) not in words.BOOKED and not not_booked(x))
    if strange and chosen.opening is None:
        shown = ", ".join(map(quoted, strange[:10]))
        statement.warnings.append(f"These statuses are not known, and are read as booked: {shown}.")
    amounts = [entry.line.amount for entry in chosen.booked]
    unproved = chosen.opening is None and len(amounts) > 3
    if unproved and sum(amounts) in (2 * amounts[0], 2 * amounts[-1]):
        statement.warnings.append(
            "The first or last line is the sum of the others. It may be a balance or a total."
        )
