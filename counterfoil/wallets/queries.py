"""The rows that each read gives, in the order and with the cursors of its route.

The routes' filter sets also make the staff pages' forms, so they would load the admin.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet

from counterfoil.wallets.showing import With
from ledger import validation
from ledger.database import sql
from ledger.database.paging import DEFAULT_ROWS, MOST_ROWS, MOST_SKIPPED, Page, paginate
from ledger.database.searching import MOST_METADATA_KEYS, has_metadata
from ledger.errors import InvalidRequest
from ledger.models import Account, Asset, Entry, Monitor, Tenant
from ledger.models.fields import Identified
from ledger.reading.balances import period_bounds
from wallets import models, reading, usage
from wallets.calls.writes import find_program
from wallets.funds import reading as funds
from wallets.funds.balances import wallet_at
from wallets.models import Line, Lot, Owner, Program, Quote, Rate, Reservation, Transaction, Wallet
from wallets.models.unallocated import WAITING
from wallets.operations.unallocated import find_receipt
from wallets.rewards import history
from wallets.rewards.conversion import Conversion
from wallets.rewards.standing import MOST_DAYS, RECENT_DAYS, Standing, standing, standings


def answer(done: Any) -> Any:
    """What a write gave, with what its record adds."""
    row, more = (done[0], {"replayed": done[1]}) if isinstance(done, tuple) else (done, {})
    if isinstance(row, Wallet):
        return _with_balances([row], **more)[0]
    if isinstance(row, Conversion):
        return With(row.first, {"total_tokens": row.tokens, "total_payout": row.payout})
    return With(row, more)


def owner(tenant: Tenant, owner: str) -> Owner:
    return Owner.find(tenant, owner)


def owners(tenant: Tenant, **asked: Any) -> Page:
    return _page(tenant, _rows(Owner, tenant, asked, "type", "status", "tier"), **asked)


def limit(tenant: Tenant, limit: str) -> models.Limit:
    return models.Limit.find(tenant, limit)


def limits(tenant: Tenant, **asked: Any) -> Page:
    _find(tenant, asked, asset=Asset)
    return _page(tenant, _rows(models.Limit, tenant, asked, "tier", "asset", "kind"), **asked)


def owner_limits(tenant: Tenant, owner: str) -> Page:
    found = usage.limits_of(tenant, Owner.find(tenant, owner))
    return Page([With(x.limit, {"used": x.used, "remaining": x.remaining}) for x in found], None)


def monitor(tenant: Tenant, monitor: str) -> Monitor:
    return Monitor.find(tenant, monitor)


def monitors(tenant: Tenant, removed: bool = False, **asked: Any) -> Page:
    _find(tenant, asked, account=Account)
    rows = _rows(Monitor, tenant, asked, "account", "crossed")
    return _page(tenant, rows.filter(removed_at__isnull=not removed), **asked)


def wallet(tenant: Tenant, wallet: str, at: date | None = None) -> With:
    found = Wallet.find(tenant, wallet, "owner")
    if at is None:
        return _with_balances([found])[0]
    validation.check_moment(at, "at")
    return _with_balances([found], balances=wallet_at(found, at))[0]


def wallets(tenant: Tenant, **asked: Any) -> Page:
    _find(tenant, asked, owner=Owner)
    page = _page(tenant, _rows(Wallet, tenant, asked, "owner", "status"), **asked)
    return Page(_with_balances(page.rows), page.next_cursor)


def receipt(tenant: Tenant, receipt: str) -> Any:
    return find_receipt(tenant, receipt)


def unallocated(tenant: Tenant, waiting: bool | None = None, **asked: Any) -> Page:
    _find(tenant, asked, account=Account)
    rows = models.Receipt.with_amounts().filter(tenant=tenant)
    if "account" in asked:
        rows = rows.filter(line__account=asked.pop("account"))
    if waiting is not None:
        rows = rows.filter(WAITING if waiting else ~WAITING)
    return _page(tenant, rows, **asked)


def wallet_ledger(tenant: Tenant, **asked: Any) -> Page:
    return wallet_entries(tenant, **asked)


def wallet_entries(tenant: Tenant, **asked: Any) -> Page:
    _find(tenant, asked, wallet=Wallet, asset=Asset)
    _choose(asked, entry_type=models.EntryType)
    narrow = {name: asked.pop(name, None) for name in ("wallet", "asset", "entry_type")}
    rows = Line.objects.all() if narrow["wallet"] else Line.objects.filter(tenant=tenant)
    if "reference" in asked:
        rows = rows.filter(transaction__reference=asked.pop("reference"))
    return _page(tenant, reading.lines_of(rows, **narrow), reading.LINE_ORDER, **asked)


def wallet_summary(
    tenant: Tenant, wallet: str, asset: str, from_: date | None = None, to: date | None = None
) -> With:
    holder, held = Wallet.find(tenant, wallet), Asset.find(tenant, asset, field="asset")
    start, end = period_bounds(tenant, from_, to)
    summary = reading.summary(holder, held, start=start, end=end)
    return With(summary, {"wallet": holder, "asset": held})


def lot(tenant: Tenant, lot: str) -> Lot:
    return Lot.find(tenant, lot)


def wallet_lots(tenant: Tenant, wallet: str, live: bool = True, **asked: Any) -> Page:
    rows = reading.in_wallet(Lot.objects.filter(live=live), Wallet.find(tenant, wallet))
    _find(tenant, asked, asset=Asset)
    if "asset" in asked:
        rows = rows.filter(purse__asset=asked.pop("asset"))
    return _page(tenant, rows, **asked)


def transaction(tenant: Tenant, transaction: str) -> With:
    with sql.snapshot():  # or a settlement could show in the lines and not in the status
        found = Transaction.find(tenant, transaction)
        return With(found, {"entries": list(found.lines.order_by("number"))})


def transactions(tenant: Tenant, **asked: Any) -> Page:
    _find(tenant, asked, wallet=Wallet, original=Transaction)
    _choose(asked, type=models.TransactionType, status=models.TransactionStatus)
    rows = Transaction.objects.filter(tenant=tenant)
    if holder := asked.pop("wallet", None):
        rows = reading.transactions_of(holder, status=asked.get("status"))
    order = reading.transaction_order(holder)
    names = ("type", "status", "reference", "external_reference", "original", "amount")
    return _page(tenant, rows.filter(**_take(asked, names)), order, **asked)


def reservation(tenant: Tenant, reservation: str) -> Reservation:
    return Reservation.find(tenant, reservation)


def reservations(tenant: Tenant, **asked: Any) -> Page:
    _find(tenant, asked, wallet=Wallet)
    _choose(asked, status=models.ReservationStatus)
    rows = _rows(Reservation, tenant, asked, "status")
    if "wallet" in asked:
        rows = reading.in_wallet(rows, asked.pop("wallet"))
    if "reference" in asked:
        rows = rows.filter(made_by__reference=asked.pop("reference"))
    return _page(tenant, rows, **asked)


def rate(tenant: Tenant, rate: str) -> Rate:
    return Rate.find(tenant, rate)


def rates(tenant: Tenant, **asked: Any) -> Page:
    _find(tenant, asked, from_asset=Asset, to_asset=Asset)
    order = reading.rate_order(asked.get("from_asset"), asked.get("to_asset"))
    return _page(tenant, _rows(Rate, tenant, asked, "from_asset", "to_asset"), order, **asked)


def quote(tenant: Tenant, quote: str) -> Quote:
    return Quote.find(tenant, quote)


def quotes(tenant: Tenant, **asked: Any) -> Page:
    return _page(tenant, Quote.with_uses(_rows(Quote, tenant, asked)), **asked)


def reward_program(tenant: Tenant, program: str) -> Program:
    return find_program(tenant, program)


def reward_programs(tenant: Tenant, **asked: Any) -> Page:
    return _page(tenant, _rows(Program, tenant, asked), **asked)


def member(tenant: Tenant, program: str, owner: str, days: int = RECENT_DAYS) -> Standing:
    _check_count(days, "days", 0, MOST_DAYS)
    return standing(find_program(tenant, program), Owner.find(tenant, owner), days=days)


def members(tenant: Tenant, program: str, **asked: Any) -> Page:
    found = find_program(tenant, program)
    page = _page(tenant, found.members.prefetch_related("owner"), **asked)
    return Page(standings(found, [each.owner for each in page.rows]), page.next_cursor)


def member_history(tenant: Tenant, program: str, owner: str, **asked: Any) -> Page:
    found = find_program(tenant, program).members.filter(owner=Owner.find(tenant, owner)).first()
    entries = _within(tenant, Entry.objects.all(), history.ORDER, asked)
    paging = _paging(**asked)
    page = paginate(history.candidates(found, entries, **paging), history.ORDER, **paging)
    return Page(list(history.activities(found, page.rows)), page.next_cursor)


def funds_record(tenant: Tenant, funds_record: str) -> dict[str, Any]:
    found = models.FundsRecord.find(tenant, funds_record)
    return funds.contents(funds.readable().get(id=found.id))


def funds_records(tenant: Tenant, **asked: Any) -> Page:
    days = {"from_": "day__gte", "to": "day__lte"}
    given = _take(asked, [*days, "short", "signed", "current"])
    wanted = {days.get(name, name): value for name, value in given.items()}
    page = paginate(
        funds.readable().filter(tenant=tenant, **wanted), funds.ORDER, **_paging(**asked)
    )
    return Page([funds.contents(row) for row in page.rows], page.next_cursor)


def _with_balances(rows: list[Wallet], **more: Any) -> list[With]:
    balances = reading.balances(rows)
    return [With(row, {"balances": balances.get(row.id, []), **more}) for row in rows]


def _find(tenant: Tenant, asked: dict[str, Any], **kinds: type[Identified]) -> None:
    for name, ref in _take(asked, list(kinds)).items():
        asked[name] = kinds[name].find(tenant, ref, field=name)


def _choose(asked: dict[str, Any], **choices: Any) -> None:
    for name, value in _take(asked, list(choices)).items():
        asked[name] = value.lower()
        validation.check_choice(asked[name], name, choices[name].values)


def _take(asked: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: asked.pop(name) for name in names if name in asked}


def _rows(model: Any, tenant: Tenant, asked: dict[str, Any], *names: str) -> QuerySet[Any]:
    rows: QuerySet[Any] = model.objects.filter(tenant=tenant, **_take(asked, names))
    return rows


def _within(
    tenant: Tenant, rows: QuerySet[Any], keys: Sequence[str], asked: dict[str, Any]
) -> QuerySet[Any]:
    edges = period_bounds(tenant, asked.pop("from_", None), asked.pop("to", None))
    ways = zip(("gte", "lt"), edges, strict=True)
    return rows.filter(**{f"{keys[0]}__{way}": edge for way, edge in ways if edge})


def _page(tenant: Tenant, rows: QuerySet[Any], keys: Sequence[str] = ("id",), **asked: Any) -> Page:
    rows, pairs = _within(tenant, rows, keys, asked), asked.pop("metadata", {})
    if len(pairs) > MOST_METADATA_KEYS:
        raise InvalidRequest.at("metadata", f"takes at most {MOST_METADATA_KEYS} keys.")
    for key, value in pairs.items():
        rows = rows.filter(has_metadata(rows.model.objects.filter(tenant=tenant), key, value))
    return paginate(rows, keys, **_paging(**asked))


def _paging(
    limit: int = DEFAULT_ROWS, offset: int = 0, order: str = "desc", cursor: str | None = None
) -> dict[str, Any]:
    _check_count(limit, "limit", 1, MOST_ROWS)
    _check_count(offset, "offset", 0, MOST_SKIPPED)
    return {"limit": limit, "offset": offset, "order": order, "cursor": cursor}


def _check_count(value: int, field: str, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InvalidRequest.at(field, f"must be a whole number from {least} to {most:,}.")
