"""Files that are read and worded by column say what their rows' own models do."""

import csv
import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal, localcontext
from uuid import UUID, uuid4
from zipfile import ZipFile
from zoneinfo import ZoneInfo

import pytest

from ledger import clock, ids, metadata
from ledger.database import columns
from ledger.links import list_url
from ledger.models import Entry
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.reports.files import chunks, workbook
from ledger.reports.files.csv_file import csv_chunks
from ledger.reports.files.sheets import Sheet
from ledger.reports.tables import Column, Kind, Row
from tests.books import Books, new_key
from tests.ledger.reports.shop import NOW, content, read_workbook
from tests.staff import staff_client

ZONE = ZoneInfo("America/St_Johns")
CLOCKS_GO_BACK = datetime(2025, 11, 2, 4, 30, tzinfo=UTC)
TEXTS = ["plain", "=1+1", "\u2003 -2", "@a", "\tx", "a,b", 'say "so"', "two\nlines", "cr\r", "Ü😀"]
TEXTS += ["", " spaced ", "\\N", "<b>&amp;", "100%s", "a-b", "_x0041_", "\x01", "\uffff"]
AMOUNTS = [1, 7, 99, 100, 10**15 - 1, 10**15 + 1, 10**18, 10**35 + 1]


@pytest.fixture(scope="module")
def awkward(django_db_setup):
    books = Books.open(ZONE.key)
    for asset, scale in (("JPY", 0), ("ETH", 18)):
        books.asset(asset, scale)
    for asset in ("USD", "JPY", "ETH"):
        books.account(f"from-{asset}", asset=asset, min_balance=None, name='=Name, "quoted"')
        books.account(f"to-{asset}", asset=asset)
    for number, text in enumerate(TEXTS * 2):
        asset, amount = ("USD", "JPY", "ETH")[number % 3], AMOUNTS[number % len(AMOUNTS)]
        own = {"description": text, "metadata": {"k": text, "n": 1} if number % 2 else {"k": "v"}}
        entries = [
            debit(f"from-{asset}", amount, client_id=text.strip() or None),
            credit(f"to-{asset}", amount, **own),
        ]
        moment = CLOCKS_GO_BACK + timedelta(minutes=30 * (number % 4 - 2), microseconds=number // 9)
        said = {"description": text, "reference": text.strip() or None, "effective_at": moment}
        with clock.stopped_at(NOW):
            draft = MovementDraft(entries=entries, idempotency_key=new_key(), **said)
            last = post(books.tenant, draft, actor=text or "test")
    with clock.stopped_at(NOW):
        books.reverse(last)
    return staff_client(books.tenant, "viewer"), Entry.objects.filter(tenant=books.tenant)


@pytest.fixture(autouse=True)
def _in_small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 7)
    monkeypatch.setattr(columns, "_REMEMBERED", 3)


def own_values(entry):
    account, movement = entry.account, entry.movement
    with localcontext(prec=60):
        amount, balance = (
            Decimal(each).scaleb(-account.asset.scale)
            for each in (entry.amount, entry.balance_after)
        )
    return {
        "effective_at": entry.effective_at.astimezone(ZONE),
        "book": account.book.code,
        "account": account.code,
        "name": account.name,
        "asset": account.asset.code,
        "debit": amount if entry.direction == "debit" else None,
        "credit": amount if entry.direction == "credit" else None,
        "description": movement.description,
        "reference": movement.reference,
        "recorded_at": entry.recorded_at.astimezone(ZONE),
        "recorded_by": movement.actor,
        "sequence": entry.sequence,
        "balance_after": balance,
        "entry": entry.public_id,
        "movement": movement.public_id,
        "reversal_of": entry.reversal_of and entry.reversal_of.public_id,
        "client_id": entry.client_id,
        "entry_description": entry.description,
        "entry_metadata": entry.metadata and metadata.show(entry.metadata),
    }


def in_order(entries, *keys):
    related = entries.select_related("account__asset", "account__book", "movement", "reversal_of")
    return [own_values(each) for each in related.order_by(*keys)]


def as_csv(rows):
    def text(value):
        if isinstance(value, str):
            risky = value.lstrip().startswith(tuple("=+-@")) or value.startswith(("\t", "\r"))
            return "'" * risky + value
        if isinstance(value, Decimal):
            return f"{value:f}"
        return value.isoformat() if isinstance(value, datetime) else value

    file = io.StringIO()
    csv.writer(file).writerows([rows[0], *(map(text, row.values()) for row in rows)])
    return file.getvalue().encode("utf-8-sig")


NEWEST, BY_SEQUENCE = ("-effective_at", "-movement", "-id"), ("-effective_at", "-sequence", "-id")


@pytest.mark.parametrize(
    ("params", "filters", "order"),
    [
        ({}, {}, NEWEST),
        ({"o": "0", "direction": "credit"}, {"direction": "credit"}, [x[1:] for x in NEWEST]),
        ({"account": "from-ETH"}, {"account__code": "from-ETH"}, BY_SEQUENCE),
        ({"asset": "JPY"}, {"account__asset__code": "JPY"}, BY_SEQUENCE),
        ({"q": "100%s"}, {"movement__reference": "100%s"}, NEWEST),
    ],
)
def test_entries_as_csv_are_their_own_values_byte_for_byte(awkward, params, filters, order):
    staff, entries = awkward
    file = content(staff.get(list_url(Entry), {**params, "format": "csv"}))
    assert file == as_csv(in_order(entries.filter(**filters), *order))


def test_entries_in_a_workbook_are_their_own_values(awkward):
    def cell(value):
        if isinstance(value, Decimal):
            digits = "".join(map(str, value.as_tuple().digits)).rstrip("0")
            return f"{value:f}" if len(digits) > 15 else float(value)
        if isinstance(value, datetime):
            return value.replace(tzinfo=None, microsecond=0)
        return "" if value is None else value

    staff, entries = awkward
    (rows,) = read_workbook(staff.get(list_url(Entry), {"format": "xlsx"})).values()
    expected = [list(map(cell, each.values())) for each in in_order(entries, *NEWEST)]
    assert [list(row.values()) for row in rows] == expected


def test_a_worksheet_has_the_xml_that_the_library_alone_would_write(awkward, monkeypatch):
    def xml():
        file = content(awkward[0].get(list_url(Entry), {"format": "xlsx"}))
        return ZipFile(io.BytesIO(file)).read("xl/worksheets/sheet1.xml")

    ours = xml()
    monkeypatch.delattr(workbook._Worksheet, "_write_cell")
    assert ours == xml()


def test_both_readings_of_a_repeated_hour_and_a_lone_empty_cell_are_kept():
    first = datetime(2025, 11, 2, 1, 30, tzinfo=ZONE)
    rows = [{"at": first}, {"at": first.replace(fold=1)}, {"at": None}]
    sheet = Sheet("", "", "", ZONE, [Column("at", "", Kind.INSTANT)], map(Row, rows))
    assert b"".join(csv_chunks(sheet)) == as_csv(rows)


def test_ids_shown_together_are_as_each_is_shown():
    keys = [UUID(int=0), None, UUID(int=2**128 - 1), *(uuid4() for _ in range(50)), None]
    for some in (keys, keys[2:-1], [None], []):
        shown = ids.show_ids("ent", [key and str(key) for key in some])
        assert shown == [ids.show_optional_id("ent", key) for key in some]
