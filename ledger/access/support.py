"""What the support role may reach: what the apps list under `open_to_support`, and nothing else.

An entry is a URL's name. Where that URL serves many things by `name`, as it does actions and
reports, the one that is open follows a slash: `admin:action/refund`.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ledger.additions import gathered

OPEN_TO_SUPPORT = [
    "admin:index",
    "admin:search",
    "admin:tenants",
    "admin:two_factor",
    "admin:withdraw_own",
]
ACCOUNT_REFUSED = "One of the company's own accounts could not take this. Finance staff see why."
# How a summary words one side of a journal.
_POSTING = re.compile(r"(Debit|Credit) .+", re.DOTALL)
# What a bank's line leaves in the metadata of the transaction that it makes or settles.
_OF_THE_BANK = ("bank_account", "statement_line")


def is_open(view_name: str, name: str | None = None) -> bool:
    return (f"{view_name}/{name}" if name else view_name) in gathered("open_to_support")


def without_accounts(facts: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    words = {"Debit": "Paid by the company", "Credit": "Paid to the company"}
    return [
        (words[side[1]] if (side := _POSTING.fullmatch(label)) else label, text)
        for label, text in facts
    ]


def without_the_bank(metadata: Mapping[str, Any]) -> dict[str, Any]:
    hidden = _OF_THE_BANK if "statement_line" in metadata else ()
    return {key: value for key, value in metadata.items() if key not in hidden}


def names_an_account(refusal_data: Mapping[str, Any] | None) -> bool:
    """Such a refusal may go on to tell the account's balance."""
    data = refusal_data or {}
    return "account" in data or "account" in str(data.get("field", ""))
