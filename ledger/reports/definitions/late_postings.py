"""What was posted into a period after a given time: why its reports no longer say the same."""

from dataclasses import replace
from datetime import datetime

from django.db.models import Q, QuerySet, Sum

from ledger.ids import show_id
from ledger.models import Asset, Direction, Entry
from ledger.reading.balances import last_instant
from ledger.reading.periods import TICK
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.parameters import BOOK, KNOWN_AT, ONE_ASSET, PAGING, RANGE, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    Column,
    DrillDown,
    Kind,
    Layout,
    Result,
    Role,
    Row,
    Shown,
    Table,
    figure,
)

NAME = "late-postings"
AFTER = replace(
    KNOWN_AT,
    name="after",
    label="Posted after",
    help="Recorded after this day's end, or this instant. By default, after the period ended.",
    more=False,
)
LAYOUT = Layout(
    [
        Column("recorded_at", "Posted", Kind.INSTANT),
        Column("effective_at", "Effective", Kind.INSTANT),
        Column("description", "Description"),
        Column("account", "Account"),
        ASSET,
        figure("debit", "Debit", blank_zero=True),
        figure("credit", "Credit", blank_zero=True),
        Column("recorded_by", "Posted by"),
        Column("reference", "Reference", shown=Shown.DATA, nullable=True),
        Column("entry", "Entry", shown=Shown.DATA),
        Column("movement", "Movement", shown=Shown.DATA),
    ]
)


def build(query: Query) -> Result:
    late = rest = _entries(query)
    if place := read_cursor(query, NAME):
        recorded, movement, position = place
        at = datetime.fromisoformat(recorded)
        later = Q(movement__gt=movement) | Q(movement=movement, position__gt=position)
        rest = late.filter(Q(recorded_at__gt=at) | later, movement__recorded_at__gte=at)
    ordered = rest.order_by("movement__recorded_at", "movement_id", "position")
    page = list(ordered.select_related("movement", "account__asset")[: query.limit + 1])
    rows, cursor = [_row(entry) for entry in page[: query.limit]], None
    if len(page) > query.limit:
        last = page[-2]
        place = [last.recorded_at.isoformat(), str(last.movement_id), last.position]
        cursor = make_cursor(query, NAME, place)
    sides = {side: Sum("amount", filter=Q(direction=side)) for side in Direction.values}
    sums = {key: both for key, *both in late.values_list("account__asset").annotate(**sides)}
    for asset in Asset.objects.filter(id__in=sums).order_by("code"):
        totals = {side: amount or 0 for side, amount in zip(sides, sums[asset.id], strict=True)}
        rows.append(Row(totals, asset, role=Role.TOTAL, label="Total"))
    return Result([Table(LAYOUT, rows, paged=True)], cursor)


def _entries(query: Query) -> QuerySet[Entry]:
    tenant, period = query.tenant, query.period
    opens, closes = period.opens(tenant.zone), period.closes(tenant.zone)
    entries = Entry.objects.filter(
        movement__tenant=tenant,
        movement__book=query.book,
        movement__recorded_at__gt=last_instant(query.get(AFTER) or closes - TICK, tenant),
        movement__effective_at__gte=opens,
        movement__effective_at__lt=closes,
    )
    return entries.filter(account__asset=asset) if (asset := query.get(ONE_ASSET)) else entries


def _row(entry: Entry) -> Row:
    movement = show_id("mov", entry.movement_id)
    link = DrillDown("admin:ledger_movement_change", (movement,))
    return Row(
        {
            "recorded_at": entry.recorded_at,
            "effective_at": entry.effective_at,
            "description": entry.movement.description,
            "account": entry.account.code,
            **{"debit": 0, "credit": 0, entry.direction: entry.amount},
            "recorded_by": entry.movement.actor,
            "reference": entry.movement.reference,
            "entry": entry.public_id,
            "movement": movement,
        },
        entry.account.asset,
        dict.fromkeys(("description", entry.direction), link),
    )


LATE_POSTINGS = Report(
    name=NAME,
    title="Late postings",
    summary="What was posted into a period after it ended, or after a time that you give.",
    parameters=[*RANGE, AFTER, BOOK, ONE_ASSET, *PAGING],
    layouts=[LAYOUT],
    build=build,
    preset="last-month",
    empty="Nothing was posted into this period afterwards.",
)
