"""From the rows of a journal, or of opening balances, to movements."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from ledger import metadata, validation
from ledger.errors import InvalidRequest
from ledger.files.amounts import Amounts, read_amounts, stands_for
from ledger.files.choices import Choices
from ledger.files.dates import read_dates
from ledger.files.grids import plain
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.files.table import Row
from ledger.files.workbook_process import ERRORS, NO_VALUE
from ledger.imports.account_names import AccountNames, folded
from ledger.imports.programs import Reading
from ledger.models import IN_CHART, MAIN_BOOK, Account, Tenant
from ledger.posting.facts import find_accounts
from ledger.posting.state import AccountFacts

OPENING_REFERENCE = "Opening balances"
_OWN = ("entry_description", "entry_metadata")
_FAULTS = {*ERRORS.values(), NO_VALUE}
_SIDES = dict.fromkeys(["debit", "dr", "d", "s", "soll"], 1) | dict.fromkeys(
    ["credit", "cr", "c", "h", "haben"], -1
)


class FileEntry(NamedTuple):
    row: int
    account: AccountFacts
    amount: int  # a debit is positive


_Line = tuple[Row, FileEntry, date]


@dataclass(slots=True)
class FileMovement:
    day: date
    moment: date  # the day, or an instant if the file gives a time
    reference: str
    label: str  # from the column `movement`
    description: str = ""
    lines: list[FileEntry] = field(default_factory=list)
    # The description and metadata of each row that has its own.
    own: dict[int, dict[str, Any]] = field(default_factory=dict)
    faulty: tuple[int, str] | None = None  # the row and column of a workbook's error among its text
    key: str = ""  # given once it is known to be new

    @property
    def row(self) -> int:
        return self.lines[0].row

    @property
    def figures(self) -> list[tuple[str, int]]:
        return sorted((line.account.code, line.amount) for line in self.lines)


class JournalReader:
    """Reads every row, and reports what is wrong with each to the table."""

    def __init__(self, tenant: Tenant, reading: Reading, choices: Choices) -> None:
        self.reading, table = reading, reading.table
        self.tenant, self.table, self.zone = tenant, table, tenant.zone
        self.sided = {"debit", "credit"} <= table.places.keys()
        single = "balance" if "balance" in table.places else "amount"
        self.amount_keys = ["debit", "credit"] if self.sided else [single]
        self.worded = not table.places.keys().isdisjoint(_OWN)
        self._texts: dict[int, tuple[str, str]] = {}
        self.accounts = self._find_accounts()
        self.dates = read_dates(table, ["date"], choices)
        self.amounts: Amounts = read_amounts(table, self.amount_keys, choices, self._scale)

    def journal(self) -> list[FileMovement]:
        if self.reading.normal_sides:
            self.table.notes.append("A positive amount is on its account's normal side.")
        elif not self.sided and "side" not in self.table.places:
            self.table.notes.append("A positive amount is a debit, and a negative one a credit.")
        found: dict[object, FileMovement] = {}
        if self.reading.by_account:
            for number, group in enumerate(self._transactions()):
                references = {self.table.text(row, "reference") for row, _, _ in group} - {""}
                reference = references.pop() if len(references) == 1 else ""
                for row, line, moment in group:
                    self._add(found, folded(reference) or number, row, line, moment, reference, "")
            return self._checked(found)
        run, unsettled = 0, Counter[str]()
        for row, line, moment in self._lines(None):
            reference, label = self.table.text(row, "reference"), self.table.text(row, "movement")
            identity: object = label or folded(reference)
            if not identity:  # Such rows form a movement as soon as they balance.
                identity = run
                unsettled[line.account.asset] += line.amount
                run += not any(unsettled.values())
            self._add(found, (bool(label), identity), row, line, moment, reference, label)
        return self._checked(found)

    def _transactions(self) -> Iterator[list[_Line]]:
        """A general ledger's rows, in the closest groups within a day that balance."""
        left = list(self._lines(None))
        for closeness in range(5, -1, -1):
            groups = defaultdict[object, list[_Line]](list)
            for each in left:
                row, _, moment = each
                reference = folded(self.table.text(row, "reference"))
                source = self.reading.sources[row.number]
                marks = (*source, self.table.text(row, "description"))
                shared = (*marks, reference)[:closeness]
                if closeness == 5:  # A number holds its rows together, whatever else they say.
                    shared = (reference or f"\0{row.number}",)
                groups[moment, shared].append(each)
            left = []
            for group in groups.values():
                net = Counter[str]()
                for _, line, _ in group:
                    net[line.account.asset] += line.amount
                if closeness and any(net.values()):
                    left += group
                else:
                    yield group

    def opening(self, day: date | None) -> list[FileMovement]:
        if day is None and "date" not in self.table.places and (day := self.reading.as_of):
            self.table.notes.append(f"The balances are dated {day}, as the title says.")
        if day is None and "date" not in self.table.places:
            raise FileRefused.because(
                "Opening balances need their date: add a date column, or give the date with the "
                "file (--date)."
            )
        lines = list(self._lines(day))
        natural = not self.sided and self._on_normal_sides([line for _, line, _ in lines])
        found: dict[object, FileMovement] = {}
        for row, line, moment in lines:
            book = line.account.book
            usual = OPENING_REFERENCE + ("" if book == MAIN_BOOK else f" of {book}")
            reference = self.table.text(row, "reference") or usual
            if natural:
                line = line._replace(amount=line.amount * line.account.sign)
            self._add(found, folded(reference), row, line, moment, reference, "")
        for movement in found.values():
            movement.description = OPENING_REFERENCE
        return self._checked(found)

    def _on_normal_sides(self, lines: list[FileEntry]) -> bool:
        """One column of balances has two usual meanings; the one that balances is meant."""
        signed, natural = Counter[str](), Counter[str]()
        for _, account, amount in lines:
            signed[account.asset] += amount
            natural[account.asset] += amount * account.sign
        if any(signed.values()):
            self.table.notes.append("A positive balance is on its account's normal side.")
            return True
        if not any(natural.values()) and any(line.account.sign < 0 for line in lines):
            raise FileRefused.because(
                "The balances add up both as debits and on each account's normal side. "
                "Use a debit and a credit column."
            )
        self.table.notes.append("A positive balance is a debit, and a negative one a credit.")
        return False

    def _add(
        self,
        found: dict[object, FileMovement],
        identity: object,
        row: Row,
        line: FileEntry,
        moment: date,
        reference: str,
        label: str,
    ) -> None:
        day = moment.astimezone(self.zone).date() if isinstance(moment, datetime) else moment
        if (movement := found.get((identity, day))) is None:
            movement = found[identity, day] = FileMovement(day, moment, reference, label)
        movement.lines.append(line)
        if self.worded:
            movement.own[row.number] = self._own_texts(row)
        if not (self.table.delimiter or label):
            for key in ("reference", "description", *_OWN):
                if self.table.cell(row, key) in _FAULTS:
                    movement.faulty = row.number, key
        text, so_far = self.table.text(row, "description"), movement.description
        if source := self.reading.sources.get(row.number):
            self._texts[row.number] = source.name, text
            return
        if text == so_far or len(so_far) > validation.MAX_DESCRIPTION:
            return
        if f"; {folded(text)}; " not in f"; {folded(so_far)}; ":
            movement.description = "; ".join(filter(None, [so_far, text]))

    def _own_texts(self, row: Row) -> dict[str, Any]:
        description, pairs = (self.table.text(row, key) for key in _OWN)
        try:
            validation.check_text(description, "description", validation.MAX_DESCRIPTION)
            return {"description": description, "metadata": metadata.parse(pairs)}
        except InvalidRequest as refusal:
            text = f"The {refusal.detail.replace(':', '', 1)}"
            self.table.report(row.number, f"entry_{refusal.data['field']}", text)
            return {}

    def _checked(self, found: dict[object, FileMovement]) -> list[FileMovement]:
        for movement in found.values():
            if self._texts:  # Sorted, so that a journal and a general ledger say the same.
                names, memos = zip(*(self._texts[x.row] for x in movement.lines), strict=True)
                texts = {folded(text): text for text in (*sorted(names), *sorted(memos))}
                movement.description = "; ".join(filter(None, texts.values()))
            if len(movement.description) > validation.MAX_DESCRIPTION:  # many rows' texts, joined
                movement.description = movement.description[: validation.MAX_DESCRIPTION - 1] + "…"
        # A movement with a row that could not be read would only seem unbalanced.
        self.table.check()
        if not found:
            raise FileRefused.because("The file has no rows with an amount.")
        return list(found.values())

    def _lines(self, default_day: date | None) -> Iterator[_Line]:
        table, zeros = self.table, 0
        for row in table.rows:
            account, moment = self._account(row), self._moment(row, default_day)
            for key, limit in (
                ("reference", validation.MAX_LABEL),
                ("description", validation.MAX_DESCRIPTION),
            ):
                try:
                    validation.check_text(table.text(row, key), key, limit)
                except InvalidRequest as refusal:
                    table.report(row.number, key, f"The {refusal.detail.replace(':', '', 1)}")
            amount = self._amount(row, account) if account else None
            zeros += amount == 0
            if account and moment and amount:
                amount *= account.sign if self.reading.normal_sides else 1
                yield row, FileEntry(row.number, account, amount), moment
        if zeros:
            table.notes.append(f"Rows left out for an amount of zero: {zeros:,}.")

    def _moment(self, row: Row, default: date | None) -> date | None:
        cell = self.table.cell(row, "date")
        try:
            moment = default if default and cell == "" else self.dates.read(cell)
        except BadCell as error:
            self.table.report(row.number, "date", error)
            return None
        if isinstance(moment, datetime) and not moment.tzinfo:
            return moment.replace(tzinfo=self.zone)
        return moment

    def _account(self, row: Row) -> AccountFacts | None:
        ref, asset = self.table.text(row, "account"), self.table.text(row, "asset")
        if (account := self.accounts.get(ref)) is None:
            text = f"No single account has the code or name {quoted(ref)}."
            self.table.report(row.number, "account", text if ref else "The account is missing.")
        elif asset and not stands_for(asset, account.asset):
            text = f"{account.code} holds {account.asset}, not {quoted(asset)}."
            self.table.report(row.number, "asset", text)
        return account

    def _amount(self, row: Row, account: AccountFacts) -> int | None:
        table, values = self.table, []
        for key in self.amount_keys:
            minus = {"credit": "DR", "balance": ""}.get(key, "CR")
            try:
                cell = table.cell(row, key)
                values.append(
                    self.amounts.read(cell, account.asset, account.scale, negative_side=minus)
                )
            except BadCell as error:
                table.report(row.number, key, error)
        if len(values) < len(self.amount_keys):
            return None
        first, problem = values[0] or 0, ""
        if all(table.cell(row, key) == "" for key in self.amount_keys):
            if self.reading.sources or not {"description", "date"} & table.places.keys():
                return 0  # a trial balance's account, or a report's line, with nothing on it
            problem = "The amount is missing."
        elif self.sided and all(values):
            problem = "A row has a debit or a credit, not both."
        elif self.sided:
            return first - (values[1] or 0)
        elif "side" not in table.places:
            return first
        elif (side := _SIDES.get(plain(table.text(row, "side")))) is None:
            table.report(row.number, "side", "The side must be debit or credit.")
        elif first < 0:
            problem = "An amount beside its side must not be negative."
        else:
            return first * side
        if problem:
            table.report(row.number, self.amount_keys[0], problem)
        return None

    def _scale(self, row: Row) -> int:
        account = self.accounts.get(self.table.text(row, "account"))
        return account.scale if account else 0

    def _find_accounts(self) -> dict[str, AccountFacts]:
        """By code or id, or else by the one code or name that differs only in how it is typed."""
        refs = {self.table.text(row, "account") for row in self.table.rows} - {""}
        exact = find_accounts(self.tenant.id, [ref for ref in refs if validation.storable(ref)])
        found = {ref: exact[ref].code for ref in refs if ref in exact}
        if missing := refs - found.keys():
            chart = Account.objects.filter(IN_CHART, tenant=self.tenant)
            names = AccountNames(chart.values_list("code", "name"))
            found |= {ref: code for ref in missing if (code := names.code_of(ref))}
        facts = find_accounts(self.tenant.id, found.values())  # one object for each account
        return {ref: facts[code] for ref, code in found.items()}
