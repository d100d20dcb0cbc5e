import io
from datetime import UTC, date, datetime

import pytest
from xlsxwriter import Workbook

from ledger.files import limits
from ledger.files.amounts import Amounts, read_amounts
from ledger.files.choices import Choices
from ledger.files.dates import Dates, read_dates
from ledger.files.headers import Column, Layout
from ledger.files.problems import BadCell, FileRefused
from ledger.files.table import read_table
from ledger.files.text import decode
from tests.limits.workbooks import SHEET, with_parts

LAYOUT = Layout(
    "test", [Column("date", "Date", required=True), Column("amount", "Amount", figure=True)]
)


def table_of(data, **choices):
    return read_table(data.encode() if isinstance(data, str) else data, LAYOUT, Choices(**choices))


def amounts(*cells, scale=2, **choices):
    table = table_of("date\tamount\n" + "".join(f"x\t{cell}\n" for cell in cells))
    style = read_amounts(table, ["amount"], Choices(**choices), lambda row: scale)
    return [style.read(table.cell(row, "amount"), "EUR", scale) for row in table.rows]


def dates(*cells, **choices):
    table = table_of("date\tamount\n" + "".join(f"{cell}\t1\n" for cell in cells))
    style = read_dates(table, ["date"], Choices(**choices))
    return [style.read(table.cell(row, "date")) for row in table.rows]


def workbook(**sheets):
    file = io.BytesIO()
    with Workbook(file) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for address, value in cells.items():
                sheet.write(address, value)
    return file.getvalue()


def test_one_amount_settles_the_decimal_comma_for_all():
    assert amounts("1.250,75", "3,50", "1.250") == [125075, 350, 125000]


@pytest.mark.parametrize(("cell", "scale"), [("1,250", 3), ("10.005", 2)])
def test_a_lone_mark_before_three_digits_is_a_question(cell, scale):
    with pytest.raises(FileRefused, match=r"Row 2, column amount: .* is ambiguous"):
        amounts(cell, scale=scale)


def test_a_choice_or_the_asset_settles_the_mark():
    assert amounts("1,250", scale=3, decimal_mark="comma") == [1250]
    assert amounts("1,250", scale=3, decimal_mark="point") == [1250000]
    assert amounts("1,250") == [125000]


@pytest.mark.parametrize(
    "cell", ["(1,250.75)", "1250.75-", "-€1 250,75", "EUR -1'250.75", "\u22121.250,75\xa0€"]
)
def test_a_negative_amount_in_its_usual_spellings(cell):
    assert amounts(cell) == [-125075]


@pytest.mark.parametrize(
    "cell",
    [
        "0.0.45",
        "1,25.00",
        "1e3",
        "$5",
        "5%",
        "5k",
        "--5",
        "(5",
        "5.001",
        "5²",
        0.1 + 0.2,
        1e17,
        True,
    ],
)
def test_what_is_not_exactly_an_amount_is_refused(cell):
    with pytest.raises(BadCell):
        Amounts("point").read(cell, "EUR", 2)


def test_scientific_notation_is_read_only_with_all_its_places():
    assert amounts("1.25075E+03") == [125075]
    with pytest.raises(BadCell, match="may have lost digits"):
        amounts("1.23457E+11")


def test_a_totals_row_is_left_out_but_a_row_that_mentions_a_total_is_not():
    table = table_of("date,amount,text\n2026-03-04,1,Total fuel\nTotal,1,\n")
    assert ([row.number for row in table.rows], [row.number for row in table.totals]) == ([2], [3])


def test_a_workbooks_number_is_read_as_it_was_typed():
    assert [Amounts("comma").read(cell, "EUR", 2) for cell in (1.15, 4.35)] == [115, 435]


def test_the_date_order_is_asked_until_one_date_settles_it():
    with pytest.raises(FileRefused, match="Which date order"):
        dates("03/04/2026", "05/04/2026")
    assert dates("03/04/2026", "13/04/2026") == [date(2026, 4, 3), date(2026, 4, 13)]
    assert dates("03/04/2026", date_order="mdy") == [date(2026, 3, 4)]
    with pytest.raises(BadCell, match="in the order"):
        dates("13/04/2026", "04/13/2026")


@pytest.mark.parametrize(
    "cell", ["2026/3/4", "20260304", "4 Mar 26", "March 4th, 2026", "4. März 2026", "04.03.2026"]
)
def test_a_date_in_its_usual_spellings(cell):
    assert dates(cell) == [date(2026, 3, 4)]


def test_a_time_keeps_its_offset():
    moment = Dates("dmy").read("2026-03-04 11:30 PM -02:00")
    assert moment == datetime(2026, 3, 5, 1, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "page"), [("Café Müller £5", "cp1252"), ("Łódź", "cp1250"), ("Şişli ığ", "utf-16-be")]
)
def test_an_unmarked_encoding_is_taken_when_no_other_makes_sense(text, page):
    assert decode(f"name\n{text}".encode(page))[0] == f"name\n{text}"


def test_a_code_page_with_a_rival_is_a_question():
    data = "Crème".encode("cp1252")
    with pytest.raises(FileRefused, match="Which encoding"):
        decode(data)
    assert decode(data, "cp1250")[0] == "Crčme"


def test_rows_keep_a_spreadsheets_numbers():
    text = table_of('Title\n\n DATE ;Amount\r"a\nb";1\r\n;\nc;2\nTotal;3')
    assert [row.number for row in text.rows] == [4, 6]
    sheet = table_of(workbook(Notes={"A1": "Hi"}, Data={"C4": "Date", "D4": "Amount", "C7": "x"}))
    assert [row.number for row in sheet.rows] == [7]


def test_two_fitting_sheets_are_a_question():
    data = workbook(Jan={"A1": "Date", "A2": "a"}, Feb={"A1": "Date", "A2": "b"})
    with pytest.raises(FileRefused, match="More than one sheet"):
        table_of(data)
    assert table_of(data, sheet="Feb").rows[0].cells == ("b",)


def test_an_open_quotation_mark_does_not_swallow_rows():
    with pytest.raises(FileRefused, match="Row 3: A quotation mark"):
        table_of('date,amount\na,1\nb,"2\nc,3\n')


def test_a_quotation_mark_left_open_is_not_closed_by_a_later_rows():
    with pytest.raises(FileRefused, match="Row 2: A quotation mark"):
        table_of('date,text,amount\na,"Rent,1\nb,"Fee",2\n')
    assert len(table_of('date,text,amount\na,"Rent\n""May""" ,1\nb,"Joe" Li,2\n').rows) == 2


def test_a_workbooks_error_is_not_an_empty_cell():
    with Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Amount"])
        sheet.write(1, 0, "x")
        sheet.write_formula(1, 1, "=1/0", book.add_format({"bold": True}), "#DIV/0!")
    assert table_of(file.getvalue()).rows[0].cells == ("x", "#DIV/0!")


def test_a_damaged_sheet_is_not_passed_over_for_a_sound_one():
    data = workbook(Jan={"A1": "Date", "A2": "a"}, Feb={"A1": "Date", "A2": "b"})
    with pytest.raises(FileRefused, match="damaged"):
        table_of(with_parts(data, {SHEET: [b"<worksheet><sheetData><row>"]}))


def test_an_unquoted_comma_is_a_problem():
    with pytest.raises(FileRefused, match="Row 2: This row has more cells"):
        table_of("date,amount\na,1,250.00\n").check()


def with_part(content):
    return with_parts(workbook(Data={"A1": "Date"}), {"xl/extra.xml": [content]})


def test_files_that_would_cost_too_much_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED", limits.MEGABYTE)
    for data, cause in [
        (bytes(limits.MAX_BYTES + 1), "over 50 MB"),
        (with_part(bytes(2 * limits.MEGABYTE)), "unpacks to over"),
        (with_part('<!DOCTYPE a [<!ENTITY b "c">]>'.encode("utf-16")), "entities"),
        (workbook(Data={"A1": "Date", "XFD400000": 1}), "spans more than"),
        (workbook(Data={"A1": "Date"})[:500], "damaged"),
    ]:
        with pytest.raises(FileRefused, match=cause):
            table_of(data)
