"""The staff pages of wallets. Django imports this package, which registers them."""

from wallets.admin.actions import statement_lines
from wallets.admin.pages import (
    funds_records,
    holders,
    limits,
    lines,
    lots,
    quotes,
    rates,
    rewards,
    search,
    transactions,
    unallocated,
    work_lists,
)

__all__ = [
    "funds_records",
    "holders",
    "limits",
    "lines",
    "lots",
    "quotes",
    "rates",
    "rewards",
    "search",
    "statement_lines",
    "transactions",
    "unallocated",
    "work_lists",
]
