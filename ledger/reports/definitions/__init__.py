"""The ledger's own reports, in the order in which they are offered."""

from ledger.reports.definitions.account_statement import ACCOUNT_STATEMENT
from ledger.reports.definitions.balance_sheet import BALANCE_SHEET
from ledger.reports.definitions.breakdown import BREAKDOWN
from ledger.reports.definitions.daily_balances import DAILY_BALANCES
from ledger.reports.definitions.daily_summary import DAILY_SUMMARY
from ledger.reports.definitions.income_statement import INCOME_STATEMENT
from ledger.reports.definitions.late_postings import LATE_POSTINGS
from ledger.reports.definitions.trial_balance import TRIAL_BALANCE

LEDGER_REPORTS = (
    DAILY_BALANCES,
    DAILY_SUMMARY,
    TRIAL_BALANCE,
    BALANCE_SHEET,
    INCOME_STATEMENT,
    BREAKDOWN,
    ACCOUNT_STATEMENT,
    LATE_POSTINGS,
)
