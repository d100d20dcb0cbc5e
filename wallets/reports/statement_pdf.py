"""The wallet statement as a document for the wallet's holder."""

from collections.abc import Sequence
from datetime import tzinfo
from itertools import islice

from ledger.errors import InvalidRequest
from ledger.money import format_amount
from ledger.reading.periods import show_period
from ledger.reports.files.pdf import Document
from ledger.reports.files.sheets import Sheet
from ledger.reports.parameters import Query
from ledger.reports.tables import Role, Row
from wallets.models import Wallet
from wallets.reports.wording import name_of

MAX_LINES = 5000  # A PDF is drawn in memory.
_DATE_WIDTH, _LEAST_TEXT, _GAP, _SIZE = 21, 55, 4, 8.5  # mm, and points


def draw(query: Query, wallet: Wallet, sheets: Sequence[Sheet], note: str) -> bytes:
    lines, balances = sheets
    rows = list(islice(lines.rows, MAX_LINES + 3))
    if sum(row.role is Role.DETAIL for row in rows) > MAX_LINES:
        raise InvalidRequest.at(
            "from", f"a PDF holds at most {MAX_LINES:,} lines. Take a shorter period, or a CSV."
        )
    tenant = query.tenant
    period = show_period(query.period, tenant.zone)
    pdf = _Statement(f"Statement for {name_of(wallet)}, {period}")
    pdf.add_page()
    pdf.style(11, bold=True, muted=True)
    pdf.paragraph(tenant.name)
    pdf.style(20, bold=True)
    pdf.paragraph("Statement")
    pdf.ln(3)
    pdf.style(12, bold=True)
    pdf.paragraph(name_of(wallet))
    pdf.style(9.5)
    own_name = "" if wallet.name in ("", name_of(wallet)) else f" ({wallet.name})"
    pdf.paragraph(f"Wallet {wallet.code}{own_name}")
    pdf.paragraph(f"{period} ({tenant.zone})")
    if note:
        pdf.paragraph(note)
    if rows:
        pdf.paragraph(f"Amounts in {rows[0].asset}")
        pdf.balances(balances)
        pdf.lines(rows, tenant.zone)
    else:
        pdf.paragraph("This wallet has never held money of that kind.")
    return pdf.finished()


class _Statement(Document):
    headings: Sequence[str] = ()  # of the figures, in the table that is being drawn
    widths: Sequence[float] = ()
    figure_size = _SIZE

    def header(self) -> None:
        if self.headings:
            self._head("Date", "Details")

    def footer(self) -> None:
        self.set_y(-14)
        self.style(8, muted=True)
        self.cell(0, 4, f"Page {self.page_no()}", align="R")

    def balances(self, sheet: Sheet) -> None:
        rows, names = list(sheet.rows), sheet.columns[0].labels
        figures = [[_major(row, "opening"), _major(row, "closing")] for row in rows]
        self.ln(6)
        self._start(["Opening", "Closing"], figures, least=30)
        self._head("Balances", "")
        for row, shown in zip(rows, figures, strict=True):
            kind = row.values["kind"]
            bold = kind == "available" or (kind == "debt" and row.values["closing"] > 0)
            self._row("", names[kind], "", shown, bold=bold, indent=0)
        self.headings = ()

    def lines(self, rows: Sequence[Row], zone: tzinfo) -> None:
        opening, *lines, closing = rows
        columns = {"debit": "Out", "credit": "In", "balance": "Available"}
        if any(row.values["fee"] for row in lines):
            columns = {"gross": "Gross", "fee": "Fee", **columns}
            columns |= {"debit": "Net out", "credit": "Net in"}
            closing.values["fee"] = sum(row.values["fee"] for row in lines)
        figures = [
            [_major(row, key) if key == "balance" or row.values.get(key) else "" for key in columns]
            for row in rows
        ]
        self.ln(7)
        self._start(list(columns.values()), figures)
        self._head("Date", "Details")
        self._row("", opening.label, "", figures[0], bold=True)
        for row, shown in zip(lines, figures[1:], strict=False):
            values = row.values
            day = values["effective_at"].astimezone(zone)
            self._row(f"{day.day} {day:%b %Y}", values["summary"], values["details"], shown)
        self._row("", closing.label, "", figures[-1], bold=True)
        self.headings = ()

    def _start(self, headings: list[str], figures: list[list[str]], least: float = 0) -> None:
        """Each column is as wide as its longest figure. If they leave no room, they shrink."""
        self.style(_SIZE, bold=True)
        columns = zip(headings, *figures, strict=True)
        widths = [max(self.get_string_width(max(c, key=len)) + _GAP, least) for c in columns]
        scale = min(1, (self.epw - _DATE_WIDTH - _LEAST_TEXT) / sum(widths))
        self.headings, self.widths = headings, [width * scale for width in widths]
        self.figure_size = _SIZE * scale

    def _head(self, first: str, second: str) -> None:
        self.style(_SIZE, bold=True, muted=True)
        self.text(self.l_margin, self.y + 3, first)
        if second:
            self.text(self.l_margin + _DATE_WIDTH, self.y + 3, second)
        self._figures(self.headings)
        self.set_y(self.y + 5)
        self.rule()

    def _figures(self, figures: Sequence[str]) -> None:
        self.set_font_size(self.figure_size)
        right = self.w - self.r_margin - sum(self.widths)
        for figure, width in zip(figures, self.widths, strict=True):
            right += width
            if figure:
                self.text(right - self.get_string_width(figure), self.y + 3, figure)
        self.set_font_size(_SIZE)

    def _row(
        self,
        day: str,
        what: str,
        details: str,
        figures: Sequence[str],
        *,
        bold: bool = False,
        indent: float = _DATE_WIDTH,
    ) -> None:
        if self.will_page_break(16):
            self.add_page()
        self.style(_SIZE, bold=bold)
        if day:
            self.text(self.l_margin, self.y + 3, day)
        self._figures(figures)
        width = self.epw - indent - sum(self.widths)
        self.set_x(self.l_margin + indent)
        self.paragraph(what, width)
        if details:
            self.style(_SIZE - 1, muted=True)
            self.paragraph(details, width)
        self.set_y(self.y + 1.5)
        self.rule()


def _major(row: Row, key: str) -> str:
    return format_amount(row.values[key], row.scale)
