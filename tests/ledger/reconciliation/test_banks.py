"""The files in `banks/` through each door, and again over what release 1 stored of them."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from ledger.files.problems import FileRefused
from ledger.models import Statement, StatementLine
from ledger.reconciliation.withdrawing import withdraw_statement
from tests.api import ok, refused
from tests.books import Books, new_key
from tests.ledger.reconciliation.bank import BANKS, camt, entry, lines, load
from tests.ledger.reconciliation.test_api import send
from tests.staff import act, staff_client, text_of

EXPECTED = json.loads((BANKS / "expected.json").read_text("utf-8"))
# The rows that release 1's `import_statement` wrote for each of these files that it accepted.
RELEASED = json.loads((Path(__file__).parent / "stored-by-release-1.json").read_text("utf-8"))
CARD = "csv-card-charges-positive.csv"


@pytest.fixture(scope="module")
def shared():
    books = Books.open()
    for code in {each["asset"] for each in EXPECTED.values()} - {"USD"}:
        books.asset(code, 2)
    return books


@pytest.fixture(scope="module")
def preparer(shared):
    return staff_client(shared.tenant)


def new_account(books, asset):
    books.account(code := f"bank-{new_key()}", "asset", asset=asset, min_balance=None)
    return books.find(code)


def command(account, path, *flags):
    options = ["--tenant", account.tenant.slug, "--account", account.code]
    call_command("import_statement", str(path), *options, *flags)


def page(client, account, path, *flags):
    upload = {"account": account.code, "file": SimpleUploadedFile(path.name, path.read_bytes())}
    upload |= {"invert": "on"} if "--invert" in flags else {}
    shown = client.post("/admin/statements/new/", upload, follow=True)
    if columns := dict(flag.split("=") for flag in flags if "=" in flag):
        headings = shown.context["result"]["headings"]
        places = {name: f"#{at}" for at, name in enumerate(headings, 1)}
        chosen = {f"column_{key}": places.get(name, name) for key, name in columns.items()}
        shown = client.post(shown.request["PATH_INFO"], chosen, follow=True)
    assert "Money in Money out" in text_of(shown)
    act(client, "import-statement", shown.context["run"].public_id)


@pytest.mark.parametrize("door", ["command", "page"])
@pytest.mark.parametrize("name", EXPECTED)
def test_a_banks_file_gives_its_lines(shared, preparer, name, door):
    expected = EXPECTED[name]
    account = new_account(shared, expected["asset"])
    if door == "command":
        command(account, BANKS / name, "--commit", *expected["flags"])
    else:
        page(preparer, account, BANKS / name, *expected["flags"])
    stored = lines(shared, account=account)
    assert sorted((str(x.day), x.amount) for x in stored) == sorted(
        (day, Decimal(amount) * 100) for day, amount in expected["lines"]
    )
    assert [x.amount for x in stored if x.is_fee] == [
        Decimal(amount) * 100 for amount in expected.get("fees", [])
    ]
    for text in expected.get("text", []):
        assert any(text in line.description for line in stored)
    assert set(expected.get("reference", [])) <= {line.reference for line in stored}


@pytest.mark.parametrize(
    ("table", "answer", "expected"),
    [
        ("Amount,Fee\n2026-01-13,10,1", {"fees": "extra"}, [10_00, -1_00]),
        ("Amount,D/C\n2026-01-13,10,A\n2026-01-14,3,B", {"credit_mark": "B"}, [-10_00, 3_00]),
        ("Amount,Balance\n2026-01-13,10,90\n2026-01-14,3,87", {"invert": "yes"}, [-10_00, -3_00]),
    ],
)
def test_the_page_asks_what_a_table_leaves_open(shared, preparer, table, answer, expected):
    account, file = new_account(shared, "USD"), SimpleUploadedFile("a", f"Date,{table}\n".encode())
    address = preparer.post("/admin/statements/new/", {"account": account.code, "file": file}).url
    assert [field.name for field in preparer.get(address).context["choices"].asked()] == [*answer]
    shown = preparer.post(address, answer, follow=True)
    act(preparer, "import-statement", shown.context["run"].public_id)
    assert [line.amount for line in lines(shared, account=account)] == expected


def as_released(books, case):
    account = new_account(books, case["asset"])
    owner = {"tenant": books.tenant, "account": account}
    statement = Statement.objects.create(file_name="old", **owner, **case["statement"])
    names = ("day", "amount", "description", "reference", "bank_id")
    StatementLine.objects.bulk_create(
        StatementLine(statement=statement, **owner, **dict(zip(names, row, strict=True)))
        for row in case["lines"]
    )
    return account


@pytest.mark.parametrize("case", RELEASED, ids=lambda case: case["file"])
def test_a_file_that_the_release_imported_adds_nothing_twice(shared, case):
    account = as_released(shared, case)
    command(account, BANKS.parent / case["file"], "--commit", *case["flags"])
    missed = {"banks/csv-no-header.csv": [-42_10], "banks/csv-fee-column.csv": [-2_00]}
    added = lines(shared, account=account, statement__file_name=Path(case["file"]).name)
    assert [line.amount for line in added] == missed.get(case["file"], [])


@pytest.mark.parametrize("name", ["stripe.csv", "adyen.csv"])
def test_a_row_stored_as_its_net_does_not_come_again_as_gross_and_fee(books, name):
    books.asset("EUR", 2)
    (case,) = (each for each in RELEASED if each["file"].endswith(name))
    command(account := as_released(books, case), BANKS / name, "--commit")
    assert len(lines(books, account=account)) == len(case["lines"])


def test_a_card_stored_with_the_wrong_signs_must_be_withdrawn_first(books, capsys):
    command(card := new_account(books, "USD"), BANKS / CARD, "--commit")
    assert "The signs look turned" in capsys.readouterr().out
    with pytest.raises(CommandError, match=r"opposite sign\. If it was misread, withdraw it"):
        command(card, BANKS / CARD, "--commit", "--invert")
    withdraw_statement(Statement.objects.get(account=card), reason="Signs", actor="test")
    command(card, BANKS / CARD, "--invert")
    shown = capsys.readouterr().out
    assert "look turned" not in shown
    assert f"{'2026-01-14':<19} {'':>14} {'61.20':>14}  FENWICK FUELS" in shown


def test_an_account_remembers_its_choices_until_their_statement_is_withdrawn(books, api):
    def read(row, **fields):
        (line,) = ok(send(api, f"{row}\n".encode(), **fields), 200)["lines"]
        return line["day"], line["amount"]

    choices = {"column": ["date=#1", "amount=#3"], "date_order": "dmy", "invert": "true"}
    made = ok(send(api, b"02/03/2026,Fuel,5.00\n", commit="true", **choices), 201)
    assert read("04/03/2026,Ink,7.00") == ("2026-03-04", "-700")
    assert read("04/03/2026,Ink,7.00", invert="false") == ("2026-03-04", "700")
    assert read("03/14/2026,Ink,7.00") == ("2026-03-14", "-700")  # The file's own evidence wins.
    assert read("Date,Amount\n2026-03-04,7.00") == ("2026-03-04", "700")  # another layout
    later = b"04/03/2026,Ink,7.00\n"
    refused(send(api, later, account=new_account(books, "USD").code), 422, "file_refused")
    ok(api.post(f"/statements/{made['id']}/withdraw", {"reason": "Not ours"}), 200)
    refused(send(api, later), 422, "file_refused")


def test_lines_that_differ_only_in_a_further_column_are_two(books):
    for shop in ("Bakery", "Kiosk", "Bakery"):
        load(books, f"Date,Text,Amount,Shop\n2026-03-02,Card,-4.50,{shop}\n".encode())
    assert [line.description for line in lines(books)] == ["Card Bakery", "Card Kiosk"]


DAY = camt(53, entry(5, "A"), entry(30, "BATCH"), entry(5, "C"), OPBD=100, CLBD=140)
BEFORE = {
    "notifications": [camt(54, entry(5, "A")), camt(54, entry(10, "B1"), entry(20, "B2"))],
    "reports": [
        camt(52, entry(5), OPBD=100, ITBD=105),
        camt(52, entry(5), entry(30), OPBD=100, ITBD=135),
    ],
    "parts": [camt(52, entry(5), ITBD=105), camt(52, entry(30), ITBD=135)],
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", BEFORE)
def test_a_days_statement_doubles_nothing_that_was_reported_in_the_day(books, kind, order):
    for data in [*BEFORE[kind], DAY][::order] * 2:
        load(books, data)
    assert sum(line.amount for line in lines(books, day=date(2026, 3, 2))) == 40_00


def test_a_correction_of_a_stored_line_names_its_way_out(books):
    corrected = (BANKS / "ofx-corrects-itself.ofx").read_bytes()
    assert [load(books, corrected).adds for _ in range(2)] == [True, False]
    with pytest.raises(FileRefused, match=r"corrects the stored line .* Withdraw the statement"):
        load(books, corrected.replace(b"-31.44", b"-31.45"))
