"""A sealed period's reports in one workbook, for an auditor."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from django.http import StreamingHttpResponse

from ledger import clock
from ledger.additions import app_adding, gathered
from ledger.errors import NotSealed
from ledger.models import ClosedPeriod, Seal
from ledger.reading.periods import show_moment
from ledger.reconciliation.report import RECONCILIATION
from ledger.reconciliation.standing import reconciled_accounts
from ledger.reports.definitions.balance_sheet import BALANCE_SHEET
from ledger.reports.definitions.income_statement import INCOME_STATEMENT
from ledger.reports.definitions.trial_balance import TRIAL_BALANCE
from ledger.reports.files.downloads import download_workbook
from ledger.reports.files.sheets import Sheet, report_sheets
from ledger.reports.report import Report
from ledger.reports.tables import Column, Row

_COLUMNS = [Column("fact", "Fact"), Column("text", "Value")]


@dataclass(frozen=True)
class Part:
    report: Report
    asked: dict[str, object]  # its parameters; None leaves one out
    title: str = ""  # of its worksheet, where the report is there more than once


Parts = Callable[[ClosedPeriod], Iterator[Part]]


def _statements(period: ClosedPeriod) -> Iterator[Part]:
    book, last = period.book.code, period.through
    yield Part(BALANCE_SHEET, {"book": book, "at": last})
    yield Part(INCOME_STATEMENT, {"book": book, "from": period.first_day, "to": last})
    yield Part(TRIAL_BALANCE, {"book": book, "at": last})


def _reconciliations(period: ClosedPeriod) -> Iterator[Part]:
    accounts = reconciled_accounts(period.tenant).filter(book=period.book)
    for number, account in enumerate(accounts, 1):
        asked = {"account": account.code, "at": period.through}
        yield Part(RECONCILIATION, asked, f"Bank {number} {account.code}")


PARTS: list[Parts] = [_statements, _reconciliations]


def download_pack(
    period: ClosedPeriod, *, reaches: Callable[[str | None], bool] = lambda app: True
) -> StreamingHttpResponse:
    """`reaches` says whether the reader may have the reports of an app."""
    if (seal := period.stored_seal) is None:
        raise NotSealed(f"{period} is closed but not yet sealed. It is once the books verify.")
    name = f"{period.tenant.slug}-{period.book.code}-pack-{period.through}"
    return download_workbook(_sheets(period, seal, reaches), name)


def _sheets(
    period: ClosedPeriod, seal: Seal, reaches: Callable[[str | None], bool]
) -> Iterator[Sheet]:
    tenant, contents = period.tenant, []
    sheets: list[Sheet] = []
    for part in (each for parts in gathered("pack_parts") for each in parts(period)):
        report, title = part.report, part.title or part.report.title
        if not reaches(app_adding("reports", report.name)):
            contents.append((title, "Left out, since this API key does not reach it."))
            continue
        asked = {name: [str(value)] for name, value in part.asked.items() if value is not None}
        query = report.read(tenant, asked)
        first, *others = report_sheets(report, query)
        sheets += [replace(first, title=title), *others]
        contents.append((title, " ".join(first.notes) or report.summary))
    facts = [*_facts(period, seal), *contents]
    rows = [Row({"fact": fact, "text": text}) for fact, text in facts]
    yield Sheet("seal", "Seal and contents", tenant.name, tenant.zone, _COLUMNS, rows)
    yield from sheets


def _facts(period: ClosedPeriod, seal: Seal) -> list[tuple[str, str]]:
    zone = period.tenant.zone
    return [
        ("Book", period.book.code),
        ("First day", str(period.first_day or "The beginning")),
        ("Last day", f"{period.through} ({zone})"),
        ("Closed", f"{show_moment(period.closed_at, zone)} by {period.closed_by}"),
        ("Sealed", show_moment(seal.sealed_at, zone)),
        ("Seal", seal.digest.hex()),
        ("Format", seal.format),
        ("The seal before", seal.previous_digest.hex() or "None: this is the book's first"),
        ("Entries", str(seal.entry_count)),
        ("Entries digest", seal.entries_digest.hex()),
        ("Closing balances", str(seal.account_count)),
        ("Balances digest", seal.balances_digest.hex()),
        ("This pack was made", show_moment(clock.now(), zone)),
        (
            "What the seal covers",
            "The period's entries and closing balances, which this pack does not check again. Bank "
            "statements, matches and accounts' names and marks are as they were when it was made.",
        ),
    ]
