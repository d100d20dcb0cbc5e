import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from ledger import chart
from ledger.access.tenants import create_tenant
from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.imports import bulk, exports
from ledger.imports.importing import Instructions, import_file, preview
from ledger.models import Account, Balance, Movement
from ledger.reports.files.csv_file import csv_chunks
from ledger.reports.files.workbook import write_workbook
from ledger.verification import verify
from tests.books import Books, new_key, race

HEADER = "date,reference,account,debit,credit,description\n"


def pair(reference, debited, credited, amount, day="2025-03-04", text=""):
    start = f"{day},{reference}"
    return f"{start},{debited},{amount},,{text}\n{start},{credited},,{amount},{text}\n"


def load(tenant, data, progress=lambda *reached: None, **how):
    data = data.encode() if isinstance(data, str) else data
    return import_file(tenant, data, Instructions(**how), actor="test", progress=progress)


def problems(tenant, data, **how):
    with pytest.raises(FileRefused) as refusal:
        load(tenant, data, **how)
    return [str(problem) for problem in refusal.value.problems]


def posted(tenant):
    return Movement.objects.filter(tenant=tenant).count()


def balances(tenant):
    return dict(Balance.objects.filter(tenant=tenant).values_list("account__code", "balance"))


def empty_tenant():
    return create_tenant(slug=f"t{new_key()}")


def test_a_preview_gives_totals_and_writes_nothing(tenant):
    data = HEADER + pair("A", "bank", "alice", "10.50") + pair("B", "bank", "bob", "2")
    summary = preview(tenant, data.encode(), Instructions())
    assert ("Debits and credits in USD", "12.50 USD") in summary.facts
    assert posted(tenant) == 0


def test_every_unreadable_cell_is_named_by_row_and_column(tenant):
    data = HEADER + "2025-03-04,A,bank,0.0.45,,\n2025-02-30,A,carol,,1,\n"
    assert [each.split(":")[0] for each in problems(tenant, data)] == [
        "Row 2, column debit",
        "Row 3, column account",
        "Row 3, column date",
    ]


def test_every_movement_that_the_books_would_refuse_is_named(books, tenant):
    data = HEADER + pair("A", "alice", "bank", "5") + pair("B", "bank", "bob", "1", "2999-01-01")
    found = problems(tenant, data + "2025-03-04,C,bank,1,,\n2025-03-04,C,bob,,2,\n")
    assert len(found) == 3
    assert found[0].startswith("Row 2, column account: alice has 0.00 USD above its floor")
    assert found[1] == "Row 4, column date: 2999-01-01 is in the future."
    assert "Rows 6, 7: Debits of 1.00 USD do not equal credits of 2.00 USD" in found[2]
    assert posted(tenant) == 0


def test_a_refusal_in_a_late_batch_undoes_the_earlier_ones(books, tenant, monkeypatch):
    monkeypatch.setattr(bulk, "BATCH", 1)
    data = HEADER + pair("A", "bank", "alice", "5") + pair("B", "bank", "bob", "1")

    def freeze(stage, percent):
        if stage == "Posting":
            chart.update_account(books.find("bob"), status="frozen")

    assert problems(tenant, data, progress=freeze) == ["Row 4: bob is frozen."]
    assert posted(tenant) == 0
    assert load(tenant, data).new == 2


def test_a_known_reference_with_other_figures_is_a_conflict(books, tenant):
    load(tenant, HEADER + pair("inv-1", "bank", "alice", "5"))
    assert load(tenant, HEADER + pair("INV-1", "BANK", "alice", "5.00", text="Other")).new == 0
    (conflict,) = problems(tenant, HEADER + pair("inv-1", "bank", "alice", "6"))
    assert conflict.startswith("Row 2, column reference: Conflict")
    assert books.balance("alice") == 500


@pytest.mark.parametrize(
    ("typed", "saved"), [("INV-1", "inv-1"), ("000123", "123"), ("Straße  7", "STRASSE 7")]
)
def test_a_movement_posted_by_hand_is_known_under_another_spelling(books, tenant, typed, saved):
    books.move("bank", "alice", 500, reference=typed, effective_at=date(2025, 3, 4))
    data = HEADER + pair(saved, "bank", "alice", "5")
    assert preview(tenant, data.encode(), Instructions()).new == 0
    assert load(tenant, data).new == 0
    assert "Conflict" in problems(tenant, HEADER + pair(saved, "bank", "alice", "6"))[0]
    assert load(tenant, HEADER + pair(saved, "bank", "alice", "5", "2025-03-05")).new == 1
    assert books.balance("alice") == 1000


def test_equal_movements_without_references_all_stay_and_are_not_repeated(books, tenant):
    fee = pair("", "bank", "alice", "0.12")
    assert [load(tenant, HEADER + fee * times).new for times in (2, 2, 3)] == [2, 0, 1]
    assert books.balance("alice") == 36


def test_a_payment_waits_for_the_same_days_receipt(books, tenant):
    load(tenant, HEADER + pair("B", "alice", "bob", "4") + pair("A", "bank", "alice", "5"))
    assert (books.balance("alice"), books.balance("bob")) == (100, 400)


def test_imports_beside_each_other_and_live_postings_post_once(books, tenant, monkeypatch):
    monkeypatch.setattr(bulk, "BATCH", 2)
    data = HEADER + "".join(pair(n, "bank", "bob" if n < 10 else "alice", "1") for n in range(20))
    first, second, _ = race(
        lambda: load(tenant, data),
        lambda: load(tenant, data),
        lambda: [books.move("bank", "alice", 1) for _ in range(10)],
    )
    assert sorted([first.new, second.new]) == [0, 20]
    assert books.balance("bank") == 2010
    assert not list(verify(tenant))


@pytest.mark.parametrize("alice", ["70", "-70"])
def test_one_column_of_opening_balances_is_read_the_way_that_balances(books, tenant, alice):
    data = f"Account,Balance,As of\nbank,70,2024-12-31\nalice,{alice},2024-12-31\n"
    load(tenant, data, kind="opening")
    assert (books.balance("bank"), books.balance("alice")) == (7000, 7000)


def test_a_chart_takes_children_before_parents_and_refuses_a_changed_account(books, tenant):
    data = "Code;Type;Parent\ncash:eur;Assets;cash\ncash;asset;\nbank;asset;\n"
    assert [load(tenant, data, kind="chart").new for _ in range(2)] == [2, 0]
    assert books.find("cash:eur").parent == books.find("cash")
    found = problems(tenant, "code,type,parent\nbob,income,\nx,asset,x\nok,asset,\n", kind="chart")
    assert [each.split(":")[0] for each in found] == ["Row 2, column type", "Row 3, column parent"]
    assert not Account.objects.filter(tenant=tenant, code="ok").exists()


def test_a_mapping_is_remembered_for_its_tenant_alone(tenant):
    header = HEADER.replace("date", "Wann")
    load(tenant, header + pair("A", "bank", "bob", 1), choices=Choices(columns={"date": "wann"}))
    assert load(tenant, header + pair("B", "bank", "bob", 1)).new == 1
    with pytest.raises(FileRefused, match="No column was recognised as date"):
        load(Books.open().tenant, header + pair("B", "bank", "bob", 1))


def as_csv(sheet):
    return b"".join(csv_chunks(sheet))


def as_workbook(sheet):
    write_workbook([sheet], file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("saved", [as_csv, as_workbook])
def test_the_templates_import(saved):
    tenant = empty_tenant()
    for kind in ("chart", "opening", "journal"):
        load(tenant, saved(exports.template_sheet(tenant, kind)), kind=kind)
    assert balances(tenant)["1000"] == 500000 + 125075 - 80000


@pytest.mark.parametrize("saved", [as_csv, as_workbook])
def test_our_export_imports_into_an_empty_tenant_with_the_same_balances(books, tenant, saved):
    books.asset("KWD", 3)
    books.account("vault", "asset", "KWD", min_balance=-5000)
    books.account("owner", "equity", "KWD")
    load(tenant, HEADER + pair("first", "bank", "alice", "1", "2025-01-01"))
    books.move("vault", "owner", 1250, description="=1+1")
    for amount in (30, 30, 40):
        books.move("alice", "bob", amount, reference="same")
    books.reverse(books.move("bank", "alice", 100))
    books.move("bank", "alice", 100)
    # Backdated, so that in the order of dates Alice dips below her floor within today.
    load(tenant, HEADER + pair("late", "alice", "bob", "1", "2025-01-02"))

    copy, journal = empty_tenant(), saved(exports.journal_sheet(tenant))
    load(copy, saved(exports.chart_sheet(tenant)), kind="chart")
    assert load(copy, journal).new == posted(tenant)
    assert balances(copy) == balances(tenant)
    assert Movement.objects.filter(tenant=copy, description="=1+1").exists()
    assert (load(copy, journal).new, load(tenant, journal).new) == (0, 0)


def test_the_command_names_the_flag_and_posts_only_with_commit(books, tenant, tmp_path):
    path = tmp_path / "journal.csv"
    path.write_text(HEADER + pair("A", "bank", "alice", "5", "03/04/2025"))
    command = ["import_journal", str(path), "--tenant", tenant.slug]
    with pytest.raises(CommandError, match="--date-order dmy"):
        call_command(*command, "--commit")
    call_command(*command, "--date-order=dmy", stdout=(out := io.StringIO()))
    assert "2025-04-03" in out.getvalue()
    assert posted(tenant) == 0
    call_command(*command, "--date-order=dmy", "--commit", stdout=out)
    assert books.balance("alice") == 500
