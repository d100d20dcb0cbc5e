"""What a report can be asked, and the reading of it from an address."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Generic, Literal, TypeVar

from ledger import validation
from ledger.errors import InvalidRequest
from ledger.models import IN_CHART, MAIN_BOOK, Account, Asset, Book, Tenant
from ledger.reading.periods import PRESETS, Period
from ledger.reading.years import Calendar

T = TypeVar("T")
MAX_LIMIT = 1000
MAX_VALUES = 50
MAX_SUGGESTIONS = 500


@dataclass(frozen=True)
class Parameter(Generic[T]):
    name: str
    label: str
    help: str
    read: Callable[[Tenant, str, str], T]  # given the tenant, the text and this parameter's name
    control: Literal["text", "date", "select", "hidden"] = "text"
    choices: Callable[[Tenant], Iterable[tuple[str, str]]] | None = None  # or suggestions
    values: Sequence[str] = ()  # all that it accepts, if that is the same for every tenant
    many: bool = False
    required: bool = False
    more: bool = False  # on the page, under "More options" until it is used

    def parse(self, tenant: Tenant, texts: Sequence[str]) -> list[T]:
        if self.many:
            texts = [part for text in texts for part in text.split(",")]
        texts = list(dict.fromkeys(text.strip() for text in texts if text.strip()))
        if self.required and not texts:
            raise InvalidRequest.at(self.name, "is required.")
        if len(texts) > (MAX_VALUES if self.many else 1):
            most = f"{MAX_VALUES} values" if self.many else "one value"
            raise InvalidRequest.at(self.name, f"takes at most {most}.")
        return [self.read(tenant, text, self.name) for text in texts]


@dataclass
class Query:
    """A report's parameters, read and checked."""

    tenant: Tenant
    given: dict[str, list[Any]]
    limit: int
    period: Period  # a report at one moment has only `period.end`
    for_page: bool = False  # so what a page does not show need not be read

    def get(self, parameter: Parameter[T]) -> T | None:
        return next(iter(self.all(parameter)), None)

    def all(self, parameter: Parameter[T]) -> list[T]:
        return self.given.get(parameter.name, [])

    @property
    def named_accounts(self) -> list[Account]:
        return [*self.all(ACCOUNTS), *self.all(PARENT)]

    @property
    def book(self) -> Book:
        """The one asked for, or that of the accounts asked for, or else `main`."""
        if not self.all(BOOK):
            named = self.named_accounts
            self.given[BOOK.name] = [named[0].book if named else Book.find(self.tenant, MAIN_BOOK)]
        return self.all(BOOK)[0]

    @property
    def calendar(self) -> Calendar:
        return Calendar.of(self.book.year_starts)


def one_of(name: str, label: str, help: str, labels: Mapping[str, str]) -> Parameter[str]:
    """A fixed choice. The label of `""` is what leaving it out means."""
    values = [value for value in labels if value]

    def read(tenant: Tenant, text: str, name: str) -> str:
        validation.check_choice(text.lower(), name, values)
        return text.lower()

    control: Literal["select", "hidden"] = "select" if label else "hidden"
    return Parameter(name, label, help, read, control, lambda _: labels.items(), values)


def read_moment(tenant: Tenant, text: str, name: str) -> date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            moment = date.fromisoformat(text)
        else:
            # A plus sign that was not escaped in the address arrives as a space.
            moment = datetime.fromisoformat(re.sub(r"(?<=:\d\d) (?=\d\d:\d\d$)", "+", text.upper()))
    except ValueError:
        raise InvalidRequest.at(
            name, "must be a date such as 2026-03-31, or an instant such as 2026-03-31T09:30:00Z."
        ) from None
    validation.check_moment(moment, name)
    return moment


def _limit(tenant: Tenant, text: str, name: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", text) or not 1 <= int(text) <= MAX_LIMIT:
        raise InvalidRequest.at(name, f"must be a whole number from 1 to {MAX_LIMIT:,}.")
    return int(text)


def _account(tenant: Tenant, text: str, name: str) -> Account:
    return Account.find(tenant, text, "asset", "book", "parent", field=name)


def _chart_accounts(tenant: Tenant) -> Iterable[tuple[str, str]]:
    accounts = Account.objects.filter(IN_CHART, tenant=tenant).order_by("code")
    return accounts.values_list("code", "name")[:MAX_SUGGESTIONS]


def _books(tenant: Tenant) -> list[tuple[str, str]]:
    books = Book.objects.filter(tenant=tenant).order_by("created_at", "code")
    return [(book.code, book.name or book.code) for book in books]


def _asset(tenant: Tenant, text: str, name: str) -> Asset:
    return Asset.find(tenant, text, field=name)


def _assets(tenant: Tenant) -> Iterable[tuple[str, str]]:
    return Asset.objects.filter(tenant=tenant).order_by("code").values_list("code", "code")


AT = Parameter("at", "At", "A day's end or an instant. Today by default.", read_moment, "date")
FROM = Parameter("from", "From", "The first day, or the first instant.", read_moment, "date")
TO = Parameter(
    "to",
    "To",
    "The last day, or the instant after the last. Today by default.",
    read_moment,
    "date",
)
PERIOD = one_of("period", "", "A preset in place of dates.", dict.fromkeys(PRESETS, ""))
BOOK = Parameter(
    "book",
    "Book",
    "A book's code or id. By default `main`, or the book of the accounts that are named.",
    lambda tenant, text, name: Book.find(tenant, text, field=name),
    "select",
    _books,
)
ONE_ASSET = Parameter(
    "asset",
    "Asset",
    "Only this asset.",
    _asset,
    "select",
    lambda tenant: [("", "Every asset"), *_assets(tenant)],
)
IN = Parameter(
    "in",
    "Add up in",
    "Give every figure in this one asset, at the reporting rates.",
    _asset,
    "select",
    lambda tenant: [("", "Each asset apart"), *_assets(tenant)],
)
EXCLUDE = Parameter(
    "exclude",
    "Leave out assets",
    "Assets to leave out, such as points that have no rate. Put commas between the codes.",
    _asset,
    choices=_assets,
    many=True,
    more=True,
)
KNOWN_AT = Parameter(
    "known_at",
    "As known on",
    "Only the entries and rates that had been recorded by this day's end, or this instant.",
    read_moment,
    "date",
    more=True,
)
ACCOUNT = Parameter(
    "account", "Account", "Its code or id.", _account, choices=_chart_accounts, required=True
)
ACCOUNTS = Parameter(
    "account",
    "Accounts",
    "Only these accounts and those under them. Put commas between the codes.",
    _account,
    choices=_chart_accounts,
    many=True,
)
PARENT = Parameter(
    "parent", "", "List this account's children, a page at a time.", _account, "hidden"
)
CURSOR = Parameter(
    "cursor", "", "`next_cursor` of the page before.", lambda _, text, __: text, "hidden"
)
LIMIT = Parameter("limit", "", f"Rows in a page, at most {MAX_LIMIT:,}.", _limit, "hidden")

MOMENT = (AT, PERIOD)
RANGE = (FROM, TO, PERIOD)
PAGING = (CURSOR, LIMIT)
