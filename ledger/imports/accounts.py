"""From the rows of a chart of accounts to new books, assets and accounts."""

import re
import unicodedata
from hashlib import sha256

from ledger import chart, validation
from ledger.errors import InvalidRequest, Refusal
from ledger.files.amounts import read_amounts
from ledger.files.choices import Choices
from ledger.files.grids import plain
from ledger.files.problems import BadCell, quoted
from ledger.files.table import Row
from ledger.imports.account_names import folded, unformatted
from ledger.imports.account_types import OF_PROGRAMS, USUAL
from ledger.imports.programs import Reading
from ledger.models import IN_CHART, MAIN_BOOK, Account, AccountType, Asset, Book, Tenant
from ledger.money import MAX_SCALE

_NO_ASSET = "The asset is missing. Give one, such as USD, in a column or with the file (--asset)."
_TYPES = USUAL | OF_PROGRAMS


def _code_from(name: str) -> str:
    """For an account that has none. Where letters are lost, a digest keeps names apart."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    code = re.sub(r"[^a-z0-9:]+", "-", letters.lower()).strip("-:")
    if letters.isascii() and 0 < len(code) <= 90 and not code.startswith(validation.SYSTEM_PREFIX):
        return code
    return f"{code[:80].replace(':', '-')}-{sha256(name.encode()).hexdigest()[:8]}".lstrip("-")


class ChartPlan:
    """Unsaved rows for what is new. An account that exists is left as it is."""

    def __init__(self, tenant: Tenant, reading: Reading, choices: Choices, asset: str = "") -> None:
        table = reading.table
        self.tenant, self.table, self._named_only = tenant, table, reading.named_only
        types = {plain(table.text(row, "type")) for row in table.rows}
        # Another program's chart may lack codes, and its accounts have no floors.
        self._foreign = reading.named_only or bool(types & (OF_PROGRAMS.keys() - USUAL.keys()))
        self._floorless = self._foreign and "floor" not in table.places
        if self._floorless:
            table.notes.append("The accounts get no floor, as in the program that they come from.")
        self._by_name = {self._name(row): row for row in table.rows} if self._foreign else {}
        self._books = {folded(each.code): each for each in Book.objects.filter(tenant=tenant)}
        self._assets = {each.code: each for each in Asset.objects.filter(tenant=tenant)}
        sole = next(iter(self._assets)) if len(self._assets) == 1 else ""
        self._usual_asset = asset.upper() or sole
        held = Account.objects.filter(IN_CHART, tenant=tenant).select_related("book", "asset")
        by_id = held.in_bulk()
        for account in by_id.values():
            account.parent = by_id.get(account.parent_id)
        self._accounts = {account.code: account for account in by_id.values()}
        self._spellings = {folded(code): code for code in self._accounts}
        self.new: list[Account] = []  # parents first
        self.known = 0
        for row in table.rows:
            self._declare_asset(row)
        self._amounts = read_amounts(table, ["floor"], choices, self._scale)
        for row in self._parents_first():
            try:
                self._read(row)
            except Refusal as refusal:
                key = refusal.data.get("field", "")
                table.report(row.number, key, refusal.detail.removeprefix(f"{key}: "))

    @property
    def new_books(self) -> list[Book]:
        return [book for book in self._books.values() if book._state.adding]

    @property
    def new_assets(self) -> list[Asset]:
        return [asset for asset in self._assets.values() if asset._state.adding]

    def save(self) -> None:
        with chart.creating("account", "import", ""):
            Book.objects.bulk_create(self.new_books)
            Asset.objects.bulk_create(self.new_assets)
            chart.insert_accounts(self.new)

    def _name(self, row: Row) -> str:
        return self.table.text(row, "code" if self._named_only else "name")

    def _code(self, row: Row) -> str:
        code = "" if self._named_only else self.table.text(row, "code")
        if self._foreign or re.search(r"[,\s]", code):
            code = unformatted(code)
        return (
            _code_from(name) if self._foreign and not code and (name := self._name(row)) else code
        )

    def _type(self, row: Row) -> str:
        return _TYPES.get(plain(self.table.text(row, "type")), "")

    def _parent_code(self, row: Row) -> str:
        """QuickBooks names a child after its parent: Utilities:Electric."""
        above = self._by_name.get(self._name(row).rpartition(":")[0] or "\0")
        if above and "parent" not in self.table.places and self._type(above) == self._type(row):
            return self._code(above)
        return self.table.text(row, "parent")

    def _asset_code(self, row: Row) -> str:
        return self.table.text(row, "asset").upper() or self._usual_asset

    def _scale(self, row: Row) -> int:
        asset = self._assets.get(self._asset_code(row))
        return asset.scale if asset else 0

    def _declare_asset(self, row: Row) -> None:
        code, places = self._asset_code(row), unformatted(self.table.text(row, "decimals"))
        if not (code and places):
            return
        if places not in map(str, range(MAX_SCALE + 1)):
            self.table.report(row.number, "decimals", f"must be 0 to {MAX_SCALE}.")
            return
        asset = self._assets.setdefault(
            code, Asset(tenant=self.tenant, code=code, scale=int(places))
        )
        if asset.scale != int(places):
            self.table.report(row.number, "decimals", f"{code} has {asset.scale} decimal places.")

    def _parents_first(self) -> list[Row]:
        table, first = self.table, dict[str, Row]()
        for row in table.rows:
            code = self._code(row)
            if (other := first.setdefault(code, row)) is not row:
                table.report(row.number, "code", f"{quoted(code)} is in row {other.number} too.")
        spelled = {folded(code): row for code, row in first.items() if code}

        def depth(row: Row) -> int:
            for level in range(chart.MAX_DEPTH):
                if (above := spelled.get(folded(self._parent_code(row)))) is None:
                    return level
                row = above
            return chart.MAX_DEPTH

        return sorted(first.values(), key=depth)

    def _read(self, row: Row) -> None:
        code, name = self._code(row), self._name(row)
        validation.check_code(code)
        validation.check_text(name, "name", validation.MAX_NAME)
        kind = self._type(row)
        validation.check_choice(kind, "type", AccountType.values)
        parent = self._parent(row)
        asset = self._asset(row, parent)
        account = Account(
            tenant=self.tenant,
            code=code,
            name=name,
            type=kind,
            asset=asset,
            book=self._book(row, parent),
            parent=parent,
            min_balance=self._floor(row, asset),
        )
        held = self._find(code)
        if held is None or (held._state.adding and held.code != code):
            if parent:
                chart.check_parent(account, parent)
            self._accounts[code] = account
            self._spellings.setdefault(folded(code), code)
            self.new.append(account)
            return
        for key in ("type", "asset", "book", "parent"):
            if key in self.table.places and (theirs := getattr(held, key)) != getattr(account, key):
                text = f"Conflict: {held} exists with the {key} {theirs or 'none'}."
                raise InvalidRequest.at(key, text)
        self.known += 1

    def _find(self, code: str) -> Account | None:
        return self._accounts.get(code) or self._accounts.get(self._spellings.get(folded(code), ""))

    def _parent(self, row: Row) -> Account | None:
        if not (code := self._parent_code(row)):
            return None
        if parent := self._find(code):
            return parent
        raise InvalidRequest.at("parent", f"There is no account {quoted(code)} to put this under.")

    def _asset(self, row: Row, parent: Account | None) -> Asset:
        if parent and not self.table.text(row, "asset"):
            return parent.asset
        if not (code := self._asset_code(row)):
            raise InvalidRequest.at("asset", _NO_ASSET)
        validation.check_code(code, "asset")
        if code not in self._assets:
            text = (
                f"There is no asset {quoted(code)}. Give its places in a column named decimals, "
                "or add the asset first."
            )
            raise InvalidRequest.at("asset", text)
        return self._assets[code]

    def _book(self, row: Row, parent: Account | None) -> Book:
        code = self.table.text(row, "book") or (parent.book.code if parent else MAIN_BOOK)
        validation.check_code(code, "book")
        return self._books.setdefault(folded(code), Book(tenant=self.tenant, code=code))

    def _floor(self, row: Row, asset: Asset) -> int | None:
        if self._floorless or plain(self.table.text(row, "floor")) in ("none", "nofloor"):
            return None
        try:
            return self._amounts.read(self.table.cell(row, "floor"), asset.code, asset.scale) or 0
        except BadCell as error:
            raise InvalidRequest.at("floor", f"{error} For no floor, write none.") from None
