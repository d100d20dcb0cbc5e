"""An account remembers the choices that were made for its bank's files."""

from dataclasses import replace
from typing import Any

from ledger.files.choices import Choices
from ledger.files.dates import is_date
from ledger.files.headers import signature
from ledger.files.problems import FileRefused
from ledger.imports import mappings
from ledger.models import Account, Statement
from ledger.reconciliation.readers.file import read_statement_file
from ledger.reconciliation.readers.statement import Currency, SeveralAccounts, StatementFile
from ledger.reconciliation.readers.words import LAYOUT

# No file contradicts these. The others only answer questions, so that a file's own evidence wins.
_ALWAYS = ("invert", "credit_mark", "fees")
_MOST_RECALLED = 200


def _kind(format: str, headings: list[str]) -> str:
    """The same for files of one layout."""
    if not headings:
        return format
    return signature(headings) if any(headings) else f"{len(headings)} columns"


def to_remember(file: StatementFile, choices: Choices, bank_account: str) -> dict[str, Any] | None:
    """For `Statement.choices`. Withdrawing the statement forgets them."""
    given = {**choices.stored(), "bank_account": bank_account}
    given["invert"] = file.inverted or choices.invert
    given = {name: value for name, value in given.items() if value or value is False}
    return {"kind": _kind(file.format, file.headings), **given} if given else None


def read_as_before(
    account: Account, data: bytes, choices: Choices, bank_account: str
) -> StatementFile:
    """Where nothing else is chosen now, with what was chosen for the account's earlier files."""
    currency = Currency(account.asset.code, account.asset.scale)
    columns = mappings.remembered(account.tenant, LAYOUT)
    chosen = Statement.counted().filter(account=account, choices__isnull=False).order_by("-id")
    earlier: dict[str, dict[str, Any]] = {"": {}}  # by kind, and of any kind
    for each in filter(None, reversed(chosen.values_list("choices", flat=True)[:_MOST_RECALLED])):
        for kind in ("", each["kind"]):
            earlier.setdefault(kind, {}).update(each)
    recalled: dict[str, Any] = {}
    while True:
        now = {name: value for name, value in recalled.items() if name != "bank_account"}
        try:
            file = read_statement_file(
                data,
                currency,
                replace(choices, **now),
                bank_account=recalled.get("bank_account", bank_account),
                remembered=columns,
            )
        except FileRefused as refusal:
            more = _answers(refusal, earlier, choices)
            if more.keys() <= recalled.keys():
                raise
        else:
            like = earlier.get(_kind(file.format, file.headings), {})
            more = {x: like[x] for x in _ALWAYS if x in like and getattr(choices, x) in (None, "")}
            if more.keys() <= recalled.keys():
                break
        recalled |= more
    if recalled:
        names = ", ".join(name.replace("_", " ") for name in recalled)
        file.statements[0].notes.append(f"As chosen for this account's earlier files: {names}.")
    return file


def _answers(
    refusal: FileRefused, earlier: dict[str, dict[str, Any]], choices: Choices
) -> dict[str, Any]:
    asked = [each.choice for each in refusal.questions if not getattr(choices, each.choice)]
    if isinstance(refusal, SeveralAccounts):
        asked.append("bank_account")
    headings = list(refusal.headings)
    if any(map(is_date, headings)):  # It has no header, and this is its first line.
        headings = [""] * len(headings)
    like = earlier.get(_kind("", headings), {})
    return {name: like[name] for name in asked if name in like}
