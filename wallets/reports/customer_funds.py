"""What is owed to customers, what is held for them, and what explains the difference."""

from collections.abc import Iterator, Sequence
from datetime import date
from uuid import UUID

from ledger.closing.pack import Part as PackPart
from ledger.ids import show_id
from ledger.models import MAIN_BOOK, Asset, ClosedPeriod, Entry, StatementLine, Tenant
from ledger.reconciliation.report import NAME as RECONCILIATION
from ledger.reports.parameters import MOMENT, ONE_ASSET, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    LINE,
    Column,
    DrillDown,
    Kind,
    Layout,
    Offer,
    Result,
    Role,
    Row,
    Shown,
    Table,
    entries_link,
    figure,
)
from ledger.validation import SYSTEM_PREFIX
from wallets.funds.position import LINES, Part, Position, marked_accounts, positions
from wallets.reports import wallet_balances

NAME = "customer-funds"
LAYOUT = Layout(
    [
        LINE,
        Column("description", "Item"),
        Column("part_of", "Part of", shown=Shown.DATA),
        Column("account", "Account", shown=Shown.DATA),
        Column("chosen_code", "Account", shown=Shown.PAGE),
        Column("day", "Date", Kind.DAY, nullable=True),
        ASSET,
        figure("amount", "Amount", nullable=True),
        Column("id", "Id", shown=Shown.DATA, nullable=True),
    ]
)
Wording = dict[UUID | None, tuple[str, DrillDown | None]]


def build(query: Query) -> Result:
    tenant, at = query.tenant, query.period.end
    found = positions(tenant, at, only=query.get(ONE_ASSET))
    result = Result([table(tenant, found, at)], notes=[each.verdict for each in found])
    if marked_accounts(tenant).exists():
        why = "This counts the accounts that are marked now. Each day's record is frozen."
        result.offers = [Offer("Daily records", DrillDown("admin:funds_calendar"), why)]
    else:
        accounts = DrillDown("admin:ledger_account_changelist", (), {"type": "asset"})
        why = "Open the bank account that holds it, and choose Customers' money."
        result.offers = [Offer("Accounts", accounts, why)]
    return result


def table(tenant: Tenant, found: Sequence[Position], at: date) -> Table:
    """Also for a daily record's positions."""
    assets = {asset.code: asset for asset in Asset.objects.filter(tenant=tenant)}
    wording = _wording(tenant, found)
    return Table(
        LAYOUT, [x for each in found for x in _rows(each, assets[each.asset], at, wording)]
    )


def _rows(position: Position, asset: Asset, at: date, wording: Wording) -> Iterator[Row]:
    def total(line: str, role: Role = Role.SUBTOTAL) -> Row:
        amount, label = getattr(position, line), LINES[line]
        if amount is None:
            label += ": not known"
        elif amount < 0:
            label = label.replace("Surplus", "Shortfall")
        return Row({"line": line, "amount": amount}, asset, role=role, label=label)

    def detail(part: Part, of: str, text: str, amount: int | None, link: DrillDown) -> Row:
        values = {"description": text, "part_of": of, "account": part.code, "amount": amount}
        values["chosen_code"] = None if part.code.startswith(SYSTEM_PREFIX) else part.code
        page = DrillDown("admin:ledger_account_change", (part.account_id,))
        return Row(values, asset, {"amount": link, "chosen_code": page})

    def heading(label: str) -> Row:
        return Row({}, asset, role=Role.HEADING, label=label)

    def in_ledger(part: Part, of: str) -> Row:
        link = entries_link(None, at, account=part.code)
        if part.kind == "wallets":
            asked = {"at": at, "asset": asset.code, "owners": "customers"}
            link = DrillDown("reports:page", (wallet_balances.NAME,), asked)
        text = part.name or part.code
        if part.counted != part.balance:
            text += f" (its debt of {asset.describe(-part.balance)} is not set off)"
        return detail(part, of, text, part.counted, link)

    def reconciliation(part: Part) -> DrillDown:
        return DrillDown("reports:page", (RECONCILIATION,), {"account": part.code, "at": at})

    yield from (in_ledger(part, "owed") for part in position.debts)
    yield total("owed")
    yield from (in_ledger(part, "held") for part in position.holdings)
    yield from (total("held"), total("surplus", Role.TOTAL))
    for part in position.holdings:
        text = part.why_no_bank or f"{part.name or part.code}, by its statement"
        yield detail(part, "bank", text, part.bank, reconciliation(part))
    yield from (total("bank"), total("bank_surplus", Role.TOTAL))
    if any(part.items for part in position.holdings):
        yield heading("Open items: what the banks have more or less than the ledger")
    for part in position.holdings:
        for item in part.items:
            words, link = wording.get(item.id, ("", None))
            text = f"{item.label}: {words}" if words else item.label
            row = detail(part, "difference", text, item.amount, link or reconciliation(part))
            row.values |= {"day": item.day, "id": item.public_id}
            yield row


def _wording(tenant: Tenant, found: Sequence[Position]) -> Wording:
    keys = [x.id for each in found for part in each.parts for x in part.items if x.id]
    lines = StatementLine.objects.filter(tenant=tenant, id__any=keys)
    entries = Entry.objects.filter(tenant=tenant, id__any=keys)
    wording: Wording = {key: (text, None) for key, text in lines.values_list("id", "description")}
    for key, text, movement in entries.values_list("id", "movement__description", "movement"):
        wording[key] = text, DrillDown("admin:ledger_movement_change", (show_id("mov", movement),))
    return wording


CUSTOMER_FUNDS = Report(
    name=NAME,
    title="Customer funds",
    summary="What is owed to customers, beside what the ledger and the banks say is held for them.",
    parameters=[ONE_ASSET, *MOMENT],
    layouts=[LAYOUT],
    build=build,
    empty="Nothing is owed to customers, and no account is marked as their money.",
)


def _in_pack(period: ClosedPeriod) -> Iterator[PackPart]:
    """Wallets are in the main book. A tenant with no customers' money has no such sheet."""
    marked = marked_accounts(period.tenant).filter(book=period.book).exists()
    if marked or (period.book.code == MAIN_BOOK and positions(period.tenant, period.through)):
        yield PackPart(CUSTOMER_FUNDS, {"at": period.through})


PACK_PARTS = [_in_pack]
REPORTS = [CUSTOMER_FUNDS, wallet_balances.WALLET_BALANCES]
