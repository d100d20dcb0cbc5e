"""The accounts that a report lists, in the order of the chart, and the folding of their figures."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from uuid import UUID

from ledger.errors import InvalidRequest
from ledger.models import IN_CHART, Account, AccountType, Asset
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.parameters import ACCOUNTS, EXCLUDE, IN, ONE_ASSET, PARENT, Query
from ledger.reports.tables import FOLDED, Column, DrillDown, Kind, Role, Row, Shown

MAX_UNFOLDED = 200  # a page sends the reader to a paged list of more children than this

ACCOUNT_COLUMNS = (
    Column("account", "Account", Kind.ACCOUNT),
    Column("name", "Name", shown=Shown.DATA),
    Column("type", "Type", shown=Shown.DATA),
    Column("parent", "Parent", shown=Shown.DATA, nullable=True),
)
SECTIONS = {
    "asset": "assets",
    "liability": "liabilities",
    "equity": "equity",
    "income": "income",
    "expense": "expenses",
}
_TYPE_ORDER = {type: index for index, type in enumerate(SECTIONS)}
_USED = ("code", "name", "type", "asset", "parent", "managed")

Figures = Mapping[UUID, Mapping[str, int]]  # each account's, by column
Drill = Callable[
    [Mapping[str, object]], dict[str, DrillDown]
]  # from whose entries to links by column


@dataclass
class Outline:
    query: Query
    listed: dict[Account, int]  # with their depths; each parent comes just before its children
    totalled: list[Account]  # under `parent`, all of its branch and not only this page
    here: DrillDown  # the report itself
    next_cursor: str | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._children = Counter(account.parent_id for account in self.listed)
        self.target = self.query.get(IN)

    @property
    def accounts(self) -> Collection[Account]:
        """All whose figures are needed."""
        return {*self.listed, *self.totalled} if self.parent else self.totalled

    @property
    def parent(self) -> Account | None:
        return self.query.get(PARENT)

    def unit(self, account: Account) -> Asset:
        """The asset that its figures are in."""
        return self.target or account.asset

    def by_asset(self) -> Iterator[tuple[Asset, dict[str, list[Account]]]]:
        """The listed accounts of each asset, by type."""
        for asset, accounts in groupby(self.listed, self.unit):
            yield asset, {type: [*group] for type, group in groupby(accounts, lambda a: a.type)}

    def rows(self, accounts: Sequence[Account], figures: Figures, drill: Drill) -> list[Row]:
        """A row for each account, with its own figures and those with its children."""
        places = {account.id: place for place, account in enumerate(accounts)}
        own = [figures[account.id] for account in accounts]
        sums = [{key + FOLDED: amount for key, amount in each.items()} for each in own]
        used = [any(each.values()) for each in own]
        for place in reversed(range(len(accounts))):
            if (above := places.get(accounts[place].parent_id)) is not None:  # type: ignore[arg-type]
                for key, amount in sums[place].items():
                    sums[above][key] += amount
                used[above] |= used[place]
        asked_for, paged = {account.code for account in self.query.all(ACCOUNTS)}, bool(self.parent)
        rows, unlisted, links = [], set(), drill({"account": None})
        for place, account in enumerate(accounts):
            children, parent = self._children.get(account.id, 0), account.parent
            carries = account.managed and account.parent_id is None
            if children > MAX_UNFOLDED or account.parent_id in unlisted:
                unlisted.add(account.id)
            worth_showing = used[place] or account.code in asked_for or paged
            rows.append(
                Row(
                    {
                        "account": account.code,
                        "name": account.name,
                        "type": account.type,
                        "parent": parent.code if parent else None,
                        "own_asset": account.asset.code,
                        **own[place],
                        **sums[place],
                    },
                    self.unit(account),
                    links,
                    whose={"account": account.code, "children": 1 if children or carries else None},
                    depth=self.listed[account],
                    children=self.here.narrowed(parent=account.code)
                    if carries or children > MAX_UNFOLDED
                    else None,
                    on_page=worth_showing and account.parent_id not in unlisted,
                )
            )
        return rows

    def total(
        self,
        accounts: Sequence[Account],
        figures: Figures,
        links: dict[str, DrillDown],
        *,
        label: str,
        line: str,
        role: Role = Role.TOTAL,
    ) -> Row:
        own = [figures[account.id] for account in accounts]
        sums = {key: sum(map(itemgetter(key), own)) for key in own[0]}
        return Row({"line": line, **sums}, self.unit(accounts[0]), links, role, label)

    def section(self, accounts: Sequence[Account], figures: Figures, drill: Drill) -> list[Row]:
        """The accounts of one type and asset, under a heading and over their total."""
        asset, type = self.unit(accounts[0]), accounts[0].type
        name = SECTIONS[type]
        rows = self.rows(accounts, figures, drill)
        links = self.total_links(accounts, drill, type=type)
        heading = Row({}, asset, role=Role.HEADING, label=name.capitalize())
        total = self.total(
            accounts, figures, links, label=f"Total {name}", line=name, role=Role.SUBTOTAL
        )
        heading.on_page = total.on_page = any(row.on_page for row in rows)
        return [heading, *rows, total]

    def branch(self, figures: Figures, drill: Drill) -> list[Row]:
        """A page of the children of `parent`, over the total of the whole branch."""
        links = drill({"account": str(self.parent), "children": 1})
        label = f"Total of {self.parent}"
        total = self.total(self.totalled, figures, links, label=label, line="all")
        return [*self.rows([*self.listed], figures, drill), total]

    def whose(self, asset: Asset, **filters: object) -> dict[str, object]:
        """The filters that find the entries of an asset in this book."""
        if self.target:  # It stands for every asset, which no list of entries adds up.
            return {"book": self.query.book.code, **filters}
        return {"book": self.query.book.code, "asset": asset.code, **filters}

    def total_links(
        self, accounts: Sequence[Account], drill: Drill, **filters: object
    ) -> dict[str, DrillDown]:
        if not self.query.all(ACCOUNTS):
            return drill(self.whose(accounts[0].asset, **filters))
        # The list of entries takes one account, so a total of several leads nowhere.
        top, *others = (account for account in accounts if not self.listed[account])
        return {} if others else drill({"account": top.code, "children": 1})


def outline(query: Query, here: DrillDown, types: Collection[str] = AccountType.values) -> Outline:
    parent, chosen = query.get(PARENT), query.all(ACCOUNTS)
    if parent and chosen:
        raise InvalidRequest.at(
            "parent", "lists one account's children, so it cannot be combined with account."
        )
    if parent and parent.type not in types:
        raise InvalidRequest.at("parent", f"this report has no {parent.type} accounts.")
    if parent and parent.asset in query.all(EXCLUDE):
        raise InvalidRequest.at("exclude", f"{parent} holds {parent.asset}, so nothing is left.")
    chart = _chart(query, types)
    below = defaultdict(list)
    for account in chart:
        below[account.parent_id].append(account)

    def walk(tops: Iterable[Account], depth: int = 0) -> Iterator[tuple[Account, int]]:
        for account in tops:
            yield account, depth
            yield from walk(below.get(account.id, ()), depth + 1)

    if parent:
        page, cursor = _page_of_children(query, parent)
        return Outline(query, dict(walk(page)), [*dict(walk([parent]))], here, cursor)
    tops, notes = below[None], []
    if chosen:
        covered = {account.id for account, _ in walk(chosen)}
        tops = sorted({a for a in chosen if a.parent_id not in covered}, key=_place)
        notes = [
            f"{account} is counted within {account.parent}."
            for account in chosen
            if account.managed and account not in tops
        ]
    listed = dict(walk(tops))
    return Outline(query, listed, [*listed], here, notes=notes)


def _place(account: Account) -> tuple[str, int, str]:
    return account.asset.code, _TYPE_ORDER[account.type], account.code


def _chart(query: Query, types: Collection[str]) -> list[Account]:
    named = query.named_accounts
    if named and all(account.managed for account in named):
        return []  # nothing of the chart lies under these
    found = Account.objects.filter(IN_CHART, tenant=query.tenant, book=query.book, type__in=types)
    if asset := query.get(ONE_ASSET):
        found = found.filter(asset=asset)
    found = found.exclude(asset__in=query.all(EXCLUDE))
    chart = {account.id: account for account in found.only(*_USED)}
    assets = Asset.objects.filter(tenant=query.tenant).in_bulk()
    for account in chart.values():
        parent = chart[account.parent_id] if account.parent_id else None
        # Assigning them would cost as much as reading the account did.
        account._state.fields_cache.update(asset=assets[account.asset_id], parent=parent)
    if target := query.get(IN):
        return sorted(
            chart.values(), key=lambda a: (_TYPE_ORDER[a.type], a.asset != target, _place(a))
        )
    return sorted(chart.values(), key=_place)


def _page_of_children(query: Query, parent: Account) -> tuple[list[Account], str | None]:
    after = read_cursor(query, "children") or ""
    children = parent.children.filter(code__gt=after).defer("metadata").order_by("code")
    page = list(children[: query.limit + 1])
    for child in page:
        child.asset = parent.asset
    if len(page) <= query.limit:
        return page, None
    return page[:-1], make_cursor(query, "children", page[-2].code)
