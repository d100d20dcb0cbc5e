"""A book as a Beancount journal, ending with balance assertions for `bean-check` to confirm."""

import re
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import closing
from datetime import date
from itertools import count, islice
from typing import NamedTuple
from uuid import UUID

from ledger.database import sql
from ledger.ids import show_id, show_optional_id
from ledger.models import Account, Asset, Book, Entry, Movement
from ledger.money import format_amount
from ledger.reading.activity import first_day
from ledger.reading.periods import DAY
from ledger.reports.files.chunks import in_chunks

_ROOTS = {
    "asset": "Assets",
    "liability": "Liabilities",
    "equity": "Equity",
    "income": "Income",
    "expense": "Expenses",
}
_LINES_AT_ONCE = 1000
_MOVEMENT = ("id", "day", "effective_at", "description", "reference", "reverses_id", "reason")


class _Commodity(NamedTuple):
    name: str
    scale: int

    def amount(self, minor: int) -> str:
        return f"{format_amount(minor, self.scale, grouped=False)} {self.name}"


class _Names:
    """Beancount allows fewer characters than a code, so two codes can come to the same name."""

    def __init__(self, *reserved: str) -> None:
        self._taken = {*reserved}

    def claim(self, name: str) -> str:
        candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
        free = next(each for each in candidates if each not in self._taken)
        self._taken.add(free)
        return free


def journal_chunks(book: Book) -> Generator[bytes, None, None]:
    """Memory grows with the number of accounts, but not with the number of entries."""
    with closing(_lines(book)) as lines:
        while some := list(islice(lines, _LINES_AT_ONCE)):
            yield "\n".join([*some, ""]).encode()


def _lines(book: Book) -> Generator[str, None, None]:
    tenant = book.tenant
    with sql.snapshot():
        opened = first_day(tenant, tenant.today())
        yield f'option "title" {_quoted(f"{tenant.name}, book {book}")}'
        commodities: dict[UUID, _Commodity] = {}
        yield from _commodities(book, opened, commodities)
        accounts: dict[UUID, tuple[str, _Commodity]] = {}
        yield from _accounts(book, opened, commodities, accounts)
        yield from _transactions(book, accounts)
        yield ""
        yield from _assertions(book, tenant.today() + DAY, accounts)


def _commodities(book: Book, opened: date, found: dict[UUID, _Commodity]) -> Iterator[str]:
    names = _Names("TRUE", "FALSE", "NULL")
    for asset in Asset.objects.filter(tenant=book.tenant).order_by("created_at", "id"):
        name = re.sub(r"[^A-Z0-9._-]", "-", asset.code)
        name = re.sub(r"^(?![A-Z].)|(?<![A-Z0-9])$", "X", name)
        found[asset.id] = commodity = _Commodity(names.claim(name), asset.scale)
        yield f"\n{opened} commodity {commodity.name}"
        yield from _metadata(code=asset.code, name=asset.name)


def _accounts(
    book: Book,
    opened: date,
    commodities: dict[UUID, _Commodity],
    found: dict[UUID, tuple[str, _Commodity]],
) -> Iterator[str]:
    names = _Names()
    accounts = Account.objects.filter(tenant=book.tenant, book=book)
    # Depth by depth, so that each parent has its name before its children need it.
    for depth in count():
        level = accounts.filter(**{"parent__" * depth + "parent": None})
        if depth:
            level = level.filter(**{"parent__" * depth + "isnull": False})
        known = len(found)
        for chunk in in_chunks(level, ["id", "parent_id", "asset_id", "type", "code", "name"]):
            for account in chunk:
                above = found[account.parent_id][0] if depth else _ROOTS[account.type]
                part = re.sub(r"[^A-Za-z0-9]", "-", account.code)
                name = names.claim(f"{above}:{part[0].upper()}{part[1:]}")
                found[account.id] = name, commodities[account.asset_id]
                yield f"\n{opened} open {name} {commodities[account.asset_id].name}"
                yield from _metadata(code=account.code, name=account.name)
        if len(found) == known:
            return


def _transactions(book: Book, accounts: dict[UUID, tuple[str, _Commodity]]) -> Iterator[str]:
    movements = Movement.objects.filter(tenant=book.tenant, book=book)
    for chunk in in_chunks(movements, _MOVEMENT, key=("effective_at", "id")):
        postings = defaultdict(list)
        entries = Entry.objects.filter(movement__any=[movement.id for movement in chunk])
        legs = entries.order_by("position").values_list(
            "movement", "account", "direction", "amount", "description", "metadata"
        )
        for key, account, direction, amount, description, own in legs:
            name, commodity = accounts[account]
            signed = amount if direction == "debit" else -amount
            postings[key].append(f"  {name}  {commodity.amount(signed)}")
            texts = _metadata(description=description, metadata=own)
            postings[key].extend(f"  {line}" for line in texts)
        for movement in chunk:
            yield f"\n{movement.day} * {_quoted(movement.description)}"
            yield from _metadata(
                id=show_id("mov", movement.id),
                effective_at=movement.effective_at.astimezone(book.tenant.zone).isoformat(),
                reference=movement.reference,
                reverses=show_optional_id("mov", movement.reverses_id),
                reason=movement.reason,
            )
            yield from postings[movement.id]


def _assertions(book: Book, day: date, names: dict[UUID, tuple[str, _Commodity]]) -> Iterator[str]:
    """From the stored balances, which the entries must add up to. A parent's would include more."""
    accounts = Account.objects.filter(tenant=book.tenant, book=book, children=None)
    for chunk in in_chunks(accounts, ["id", "balance__debits", "balance__credits"]):
        for key, debits, credits in chunk:
            name, commodity = names[key]
            number, currency = commodity.amount(debits - credits).split()
            yield f"{day} balance {name}  {number} ~ 0 {currency}"


def _metadata(**values: str | None) -> Iterator[str]:
    return (f"  {key}: {_quoted(value)}" for key, value in values.items() if value)


def _quoted(text: str) -> str:
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"}
    return '"' + text.translate(str.maketrans(escapes)) + '"'
