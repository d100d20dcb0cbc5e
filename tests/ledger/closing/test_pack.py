from datetime import date
from io import BytesIO

import pytest
from python_calamine import CalamineWorkbook

from ledger import chart
from ledger.closing.close import close_book, close_period
from ledger.models import Book
from ledger.reconciliation.importing import Instructions, import_statement
from tests.api import Api, refused
from tests.books import Books
from tests.staff import staff_client

FEBRUARY, MARCH, APRIL = date(2025, 2, 28), date(2025, 3, 31), date(2025, 4, 30)


def close(books, through, how=close_book):
    return how(book=Book.find(books.tenant, "main"), through=through, actor="test")


def sheets(response):
    assert response.status_code == 200
    workbook = CalamineWorkbook.from_filelike(BytesIO(response.getvalue()))
    return {name: workbook.get_sheet_by_name(name).to_python()[4:] for name in workbook.sheet_names}


def figure(rows, label):
    (row,) = (row for row in rows if row[0] == label)
    return next(cell for cell in row if isinstance(cell, int | float))


@pytest.fixture(scope="module")
def march():
    books = Books.open()
    books.account("sales", "income")
    for day, amount in ((FEBRUARY, 100), (MARCH, 2000), (APRIL, 30000)):
        books.move("bank", "sales", amount, effective_at=day)
    books.move("bank", "alice", 500, effective_at=MARCH)
    for code in ("bank", "alice"):
        chart.update_account(books.find(code), customer_funds=True)
    file = b"Date,Description,Amount,Balance\n2025-03-31,Sales,20.00,21.00\n"
    import_statement(books.find("bank"), file, Instructions(account="bank"), name="b", actor="test")
    close(books, FEBRUARY)
    return close(books, MARCH)


def test_it_holds_the_periods_reports_and_its_seal_by_either_door(march):
    pack = sheets(Api(march.tenant, can_write=False).get(f"/periods/{march.public_id}/pack"))
    cover = dict(pack.pop("Seal and contents"))
    titles = ["Balance sheet", "Income statement", "Trial balance", "Bank 1 bank", "Customer funds"]
    assert list(pack) == titles
    assert cover["Seal"] == march.stored_seal.digest.hex()
    assert cover["Bank 1 bank"] == "All agree."
    assert figure(pack["Income statement"], "Net income") == 20
    assert figure(pack["Balance sheet"], "Total assets") == 26
    assert figure(pack["Bank 1 bank"], "Balance at the bank") == 21
    assert figure(pack["Bank 1 bank"], "Open in the ledger") == 5

    staff = staff_client(march.tenant, "viewer")
    link = f"/admin/periods/{march.public_id}/pack/"
    assert link in staff.get(f"/admin/ledger/closedperiod/{march.public_id}/").text
    assert pack.items() <= sheets(staff.get(link)).items()


def test_a_key_for_the_ledger_alone_is_told_what_was_left_out(march):
    pack = sheets(Api(march.tenant, scope="ledger").get(f"/periods/{march.public_id}/pack"))
    assert "Customer funds" not in pack
    assert dict(pack["Seal and contents"])["Customer funds"].startswith("Left out")


def test_a_period_has_a_pack_once_it_is_sealed(books):
    path = f"/periods/{close(books, MARCH, close_period).public_id}/pack"
    refused(Api(books.tenant).get(path), 409, "not_sealed")
    close(books, MARCH)
    assert "Customer funds" not in sheets(Api(books.tenant).get(path))
