import re
import struct

import pytest

from ledger.files import limits, workbook_process
from ledger.files.problems import FileRefused
from ledger.files.workbook_process import NO_VALUE
from ledger.files.workbooks import sheet_grids
from tests.limits.workbooks import SHEET, part_of, with_parts, xls, xlsx

CELLS = {
    '<c r="B{}" t="e"><v>#REF!</v></c>': "#REF!",
    "<c t='e' s='0' r='B{}'><f>1/0</f><v>#DIV/0!</v></c>": "#DIV/0!",
    '<c r="B{}"><f>A1*2</f></c>': NO_VALUE,
    '<c r="B{}"><f>A1*2</f><v/></c>': NO_VALUE,
    '<c r="B{}" t="n">\n <f t="shared" si="0"/>\n <v></v>\n</c>': NO_VALUE,
    '<c r="B{}" t="str"><f>A1</f></c>': NO_VALUE,
    '<c r="B{}" t="str"><f>IF(A1,"",1)</f><v></v></c>': "",
    '<c r="B{}"><f>A1*2</f><v>14</v></c>': 14,
    '<c r="B{}"><f>A1-A1</f><v>0</v></c>': 0,
    '<c r="B{}" t="n"><f>-1200.50</f><v>0.0</v></c>': -1200.5,
}


def second_column(data):
    (grid,) = sheet_grids(data, "")
    return [cells[1] for _, cells in grid.lines()]


@pytest.mark.parametrize("prefixed", [False, True])
@pytest.mark.parametrize("chunk", [limits.MEGABYTE, 37])
def test_errors_and_formulas_with_no_value_are_never_empty(prefixed, chunk, monkeypatch):
    monkeypatch.setattr(limits, "MEGABYTE", chunk)
    rows = "".join(
        f'<row r="{n}"><c r="A{n}"><v>7</v></c>{cell.format(n)}</row>'
        for n, cell in enumerate(CELLS, 1)
    )
    sheet = part_of(book := xlsx([[1]]), SHEET).decode()
    sheet = re.sub("(?<=<sheetData>).*(?=</sheetData>)", rows, sheet)
    if prefixed:
        sheet = re.sub(r"<(/?)(?=\w)", r"<\1x:", sheet).replace("xmlns=", "xmlns:x=")
    assert second_column(with_parts(book, {SHEET: [sheet.encode()]})) == list(CELLS.values())


def formula(result, code, tokens):
    return 0x06, struct.pack("<BxB3xH6xH", result, code, 0xFFFF, len(tokens)) + tokens


def test_nor_are_they_in_an_old_workbook():
    five, nothing = b"\x1e\x05\x00", b"\x17\x00\x00"
    cells = [(0x205, b"\x17\x01"), formula(2, 7, five), formula(3, 0, five), formula(3, 0, nothing)]
    found = second_column(xls([["a", cell] for cell in cells]))
    assert found == ["#REF!", "#DIV/0!", NO_VALUE, ""]


@pytest.fixture
def no_memory_cap(tmp_path, monkeypatch):
    """As macOS answers."""
    (tmp_path / "sitecustomize.py").write_text(
        "import resource, time\n"
        "def refuse(kind, limits, allow=resource.setrlimit):\n"
        "    if kind == resource.RLIMIT_AS:\n"
        "        time.sleep(0.1)\n"
        "        raise ValueError('current limit exceeds maximum limit')\n"
        "    allow(kind, limits)\n"
        "resource.setrlimit = refuse\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def test_where_memory_cannot_be_capped_it_is_watched(no_memory_cap, monkeypatch):
    assert second_column(xlsx([["a", 5]])) == [5]
    monkeypatch.setattr(workbook_process, "MEMORY", 1000)
    with pytest.raises(FileRefused, match="too large to read"):
        second_column(xlsx([["a", 5]]))
