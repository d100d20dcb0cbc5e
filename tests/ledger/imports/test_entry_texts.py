"""Entries' own descriptions and metadata, in files and in the journal form."""

import pytest

from ledger import metadata
from ledger.imports.exports import journal_sheet
from ledger.models import Entry
from ledger.reports.files.csv_file import csv_chunks
from tests.books import Books
from tests.counterfoil.databases import command
from tests.staff import act, staff_client, text_of

JOURNAL = """date,reference,account,debit,credit,description,Entry description,Entry metadata
2025-01-05,A,bank,1.00,,Deposit,By cheque,{}
2025-01-05,A,alice,,1.00,Deposit,,
"""
STORED = [("By cheque", '{"department":"north","project":"a=b"}'), (None, None)]


def stored(books):
    entries = Entry.objects.filter(tenant=books.tenant).order_by("position")
    return list(entries.values_list("description", "metadata"))


def load(books, path):
    return command("import_journal", path, f"--tenant={books.tenant.slug}", "--commit")


@pytest.mark.parametrize(
    "given", [{}, {"a": "b", "c": "d e"}, {"a": 1}, {"a": "b; c=d"}, {"{a": " "}, {"a": "b\nc"}]
)
def test_what_is_shown_reads_back_the_same(given):
    assert metadata.parse(metadata.show(given)) == given


def test_they_are_imported_exported_and_imported_again(books, tmp_path):
    (tmp_path / "in.csv").write_text(JOURNAL.format("department = north; project=a=b"))
    load(books, tmp_path / "in.csv")
    assert stored(books) == STORED
    (tmp_path / "out.csv").write_bytes(b"".join(csv_chunks(journal_sheet(books.tenant))))
    load(other := Books.open(), tmp_path / "out.csv")
    assert stored(other) == STORED
    listed = staff_client(books.tenant).get("/admin/ledger/entry/?format=csv").getvalue().decode()
    assert "By cheque,department=north; project=a=b" in listed


def test_a_row_with_bad_metadata_is_named(books, tmp_path):
    (tmp_path / "in.csv").write_text(JOURNAL.format("north"))
    with pytest.raises(Exception, match=r"(?s)2.*Entry metadata.*must be written as"):
        load(books, tmp_path / "in.csv")
    assert stored(books) == []


def test_the_journal_form_posts_shows_and_copies_them(books):
    client = staff_client(books.tenant)
    lines = {"TOTAL_FORMS": 2, "INITIAL_FORMS": 0, "0-account": "bank", "0-debit": "1"}
    lines |= {"1-account": "alice", "1-credit": "1", "0-description": "By cheque"}

    def send(pairs):
        typed = {f"lines-{name}": text for name, text in (lines | {"0-metadata": pairs}).items()}
        return act(client, "post-journal", **typed)

    assert "Line 1: The metadata has two values for 'a'" in text_of(send("a=1; a=2"))
    page = send("project=a=b; department=north").url
    assert stored(books) == STORED
    assert "By cheque department=north; project=a=b" in text_of(client.get(page))
    copy = client.get("/admin/do/post-journal/", {"copy": page.split("/")[-2]})
    assert 'value="department=north; project=a=b"' in copy.text
