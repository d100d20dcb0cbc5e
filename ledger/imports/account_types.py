"""What charts call the five types of account."""

from ledger.files.grids import plain


def _by_word(**words: str) -> dict[str, str]:
    return {plain(word): kind for kind, text in words.items() for word in (kind, *text.split(","))}


USUAL = _by_word(
    asset="assets",
    liability="liabilities",
    equity="capital",
    income="revenue, revenues",
    expense="expenses",
)
# QuickBooks' and Xero's, as their pages, regions and APIs write them.
OF_PROGRAMS = _by_word(
    asset="bank, cash at bank and in hand, cash and cash equivalents, accounts receivable, "
    "accounts receivable (A/R), debtors, current, current asset, current assets, "
    "other current asset, other current assets, fixed, fixed asset, fixed assets, tangible assets, "
    "property plant and equipment, other asset, other assets, non-current, non-current asset, "
    "non-current assets, inventory, prepayment, prepayments",
    liability="accounts payable, accounts payable (A/P), creditors, credit card, currliab, "
    "current liability, current liabilities, other current liability, other current liabilities, "
    "long term liability, long term liabilities, termliab, non-current liability, "
    "non-current liabilities, sales tax, GST, VAT, unpaid expense claims, wages payable, "
    "PAYG liability, superannuation liability, historical, historical adjustment, rounding, "
    "tracking, tracking transfers",
    equity="owner's equity, retained earnings",
    income="sales, other income",
    expense="cost of goods sold, cost of sales, direct costs, overhead, overheads, depreciation, "
    "depreciatn, other expense, other expenses, wages expense, superannuation expense",
)
