"""A journal's attachments, copies, and reversals by date."""

from datetime import UTC, date, datetime
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, connection, transaction

from ledger import attachments, clock
from ledger.closing.close import close_book
from ledger.errors import AlreadyExists, InvalidRequest
from ledger.models import Attachment, Book, Movement, Occurrence, Upload
from ledger.schedules.accruals import reverse_on
from ledger.schedules.occurrences import post_due
from ledger.verification import verify
from tests.api import ok, refused
from tests.books import Books, new_key
from tests.ledger.admin.test_actions import deposit
from tests.staff import ActionForm, act, staff_client, text_of

PDF = b"%PDF-1.7 an invoice \xff\x00"


def file(name="invoice.pdf", content=PDF):
    return SimpleUploadedFile(name, content)


@pytest.fixture
def clerk(tenant):
    return staff_client(tenant, "preparer")


def test_an_attachment_is_a_download_for_its_tenants_staff_alone(books, clerk, client):
    form = ActionForm(clerk, "post-journal")
    for _ in range(2):
        assert form.send(**deposit("5"), attach=file()).status_code == 302
    assert "other values" in text_of(form.send(**deposit("5"), attach=file("second.pdf")))
    kept = Attachment.objects.get(tenant=books.tenant)
    address = f"/admin/attachments/{kept.upload.public_id}/"
    viewer = staff_client(books.tenant, "viewer")
    assert address in viewer.get(f"/admin/ledger/movement/{kept.movement.public_id}/").text
    answer = viewer.get(address)
    assert b"".join(answer.streaming_content) == PDF
    assert answer["Content-Disposition"] == 'attachment; filename="invoice.pdf"'
    assert answer["Content-Type"] == "application/octet-stream"
    assert staff_client(Books.open().tenant).get(address).status_code == 404
    assert client.get(address).status_code == 302
    unattached = Upload.objects.get(tenant=books.tenant, name="second.pdf")
    assert viewer.get(f"/admin/attachments/{unattached.public_id}/").status_code == 404


@pytest.mark.parametrize(
    ("name", "size", "problem"),
    [
        ("page.html", 9, "cannot be attached"),
        ("scan.png", 9, "is not the PNG file"),
        ("empty.csv", 0, "is empty"),
        ("huge.csv", attachments.MAX_BYTES + 1, "10 MB each"),
    ],
)
def test_a_bad_file_stops_the_journal_and_the_good_one_is_kept(books, clerk, name, size, problem):
    answer = act(clerk, "post-journal", **deposit("5"), attach=[file(), file(name, b"x" * size)])
    assert problem in text_of(answer)
    assert [each.name for each in answer.context["form"].kept()] == ["invoice.pdf"]
    assert books.balance("alice") == 0


def test_another_tenants_file_cannot_be_attached(books, clerk):
    theirs = attachments.keep(Books.open().tenant, file(), actor="test")
    answer = act(clerk, "post-journal", **deposit("5"), **{f"file-{theirs.public_id}": "on"})
    assert "was not found" in text_of(answer)
    movement = Movement.find(books.tenant, books.move("bank", "alice", 1).id)
    with pytest.raises(IntegrityError, match="must match"):
        attachments.attach(movement, [theirs], actor="test")


def test_verify_names_an_attachment_whose_bytes_were_changed(books, clerk):
    act(clerk, "post-journal", **deposit("5"), attach=file())
    assert list(verify(books.tenant)) == []
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        Upload.objects.filter(tenant=books.tenant).update(content=b"%PDF-1.7 another")
    assert [(each.subject.split()[1], each.problem) for each in verify(books.tenant)] == [
        ("invoice.pdf", "SHA-256")
    ]


def test_a_copy_posts_the_same_lines_today(books, clerk):
    posted = books.move("bank", "alice", 123456, description="Rent", effective_at=date(2025, 1, 2))
    form = ActionForm(clerk, "post-journal")
    copy = f"{form.address}?copy={posted.id}"
    assert copy in clerk.get(f"/admin/ledger/movement/{posted.id}/").text
    form.send(**clerk.get(copy).context["form"].data)
    assert books.balance("alice") == 2 * books.balance("alice", at=date(2025, 1, 2)) == 246912
    assert staff_client(Books.open().tenant).get(copy).status_code == 404


def test_a_reversal_is_offered_on_the_originals_day_while_that_is_open(books, clerk):
    posted = books.move("bank", "alice", 1200, effective_at=date(2025, 1, 31))
    address = f"/admin/do/reverse-movement/{posted.id}/"
    assert 'value="2025-01-31"' in clerk.get(address).text
    close_book(book=Book.find(books.tenant, "main"), through=date(2025, 1, 31), actor="test")
    page = clerk.get(address)
    assert 'value="2025-01-31"' not in page.text
    assert "dated 31 Jan 2025, which is closed" in page.text


@pytest.mark.parametrize(("by_hand", "ends"), [(0, "posted"), (200, "posted"), (500, "skipped")])
def test_an_accrual_reverses_what_is_left_of_it_on_its_day(books, by_hand, ends):
    with clock.stopped_at(datetime(2090, 1, 31, 12, tzinfo=UTC)):
        accrual = Movement.find(books.tenant, books.move("bank", "alice", 500).id)
        with pytest.raises(InvalidRequest, match="after the movement's day"):
            reverse_on(accrual, accrual.day, idempotency_key=new_key(), actor="test")
        reverse_on(accrual, date(2090, 2, 1), idempotency_key=new_key(), actor="test")
        with pytest.raises(AlreadyExists):
            reverse_on(accrual, date(2090, 2, 2), idempotency_key=new_key(), actor="test")
        if by_hand:
            books.reverse(SimpleNamespace(id=accrual.public_id), amount=by_hand)
        assert not post_due(books.tenant)
    with clock.stopped_at(datetime(2090, 2, 3, tzinfo=UTC)):
        post_due(books.tenant)
        assert books.balance("alice", at=date(2090, 1, 31)) == 500 - by_hand
        assert books.balance("alice", at=date(2090, 2, 1)) == 0
        assert list(verify(books.tenant)) == []
    assert Occurrence.objects.get(tenant=books.tenant).status == ends


def test_a_journal_whose_reversal_is_refused_is_not_posted(books, clerk):
    answer = act(clerk, "post-journal", **deposit("5"), reverses_on="2020-01-01")
    assert "after the movement's day" in answer.context["form"].errors["reverses_on"][0]
    assert books.balance("alice") == 0


def test_the_api_sets_a_reversal_once_and_again_after_a_stop(books, api):
    accrual = books.move("bank", "alice", 500).id
    path, day = f"/movements/{accrual}/reverse-later", {"starts_on": "2099-02-01"}
    first = ok(api.post(path, day, key="k"), 201)
    assert (first["reverses"], first["next_on"]) == (accrual, "2099-02-01")
    assert ok(api.post(path, day, key="k"))["id"] == first["id"]
    refused(api.post(path, day), 409, "already_exists")
    ok(api.post(f"/schedules/{first['id']}/stop"))
    ok(api.post(path, day), 201)
