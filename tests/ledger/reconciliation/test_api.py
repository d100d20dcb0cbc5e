import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from ledger.approvals import rule
from ledger.models import Entry
from ledger.verification import verify
from tests.api import Api, ok, refused
from tests.books import Books
from tests.ledger.approvals.test_four_eyes import approve, ask
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.staff import staff_client

FILE = statement("02,Receipt,30,30", "03,Fee,-2,28")


def send(api, data=FILE, **fields):
    form = {"file": SimpleUploadedFile("march.csv", data), "account": "bank", **fields}
    body = encode_multipart(BOUNDARY, form)
    return api.send("POST", "/statements", body, content_type=MULTIPART_CONTENT)


def test_a_script_previews_imports_and_reads_a_statement(books, api):
    books.move("bank", "alice", 30_00, effective_at=march(2))
    preview = ok(send(api), 200)
    assert (preview["adds"], preview["closing_balance"], preview["new_count"]) == (True, "2800", 2)
    assert [line["amount"] for line in preview["lines"]] == ["3000", "-200"]
    assert api.walk("/statements") == []

    made = ok(send(api, commit="true"), 201)
    assert (made["matched"], made["file_name"], made["imported_by"]) == (
        1,
        "march.csv",
        api.key.actor,
    )
    assert ok(send(api, commit="true"), 200)["adds"] is False
    (listed,) = api.walk("/statements", account="bank")
    assert listed == ok(api.get(f"/statements/{made['id']}"))
    assert listed.items() <= made.items()
    fee, receipt = api.walk("/statement-lines", account="bank", limit=1)
    assert (fee["day"], fee["amount"], fee["status"], fee["match"]) == (
        "2026-03-03",
        "-200",
        "open",
        None,
    )
    assert api.walk("/statement-lines", status="open") == [fee]
    assert api.walk("/statement-lines", status="matched") == [receipt]
    assert ok(api.get(f"/statement-lines/{fee['id']}")) == fee
    assert ok(api.get(f"/matches/{receipt['match']}"))["lines"] == [receipt["id"]]


def test_a_refusal_names_the_field_that_answers_its_question(books, api):
    file = b"Date,Amount,Memo A\n03/04/2026,5,Cash\n"
    (question,) = refused(send(api, file), 422, "file_refused")["questions"]
    answers = {question["choice"]: "mdy", "column": "description=Memo A", "closing_balance": "900"}
    preview = ok(send(api, file, **answers))
    (line,) = preview["lines"]
    assert (line["day"], line["description"], preview["opening_balance"]) == (
        "2026-03-04",
        "Cash",
        "400",
    )


def test_a_bad_form_is_refused_by_its_field(books, api):
    for name, value in [
        ("file", "march.csv"),
        ("commit", "yes"),
        ("commit", SimpleUploadedFile("x", b"true")),
        ("account", ["bank", "bank"]),
        ("closing_balance", "28.00"),
        ("column", "date"),
        ("comit", "true"),
    ]:
        assert refused(send(api, **{name: value}), 400, "invalid_request")["field"] == name
    refused(send(api, b""), 422, "file_refused")
    refused(send(api, encoding="nonsense"), 422, "file_refused")
    refused(send(api, account=Books.open().find("bank").public_id), 404, "not_found")
    refused(api.post("/statements", {"account": "bank"}), 415, "unsupported_media_type")
    unbounded = api.send("POST", "/statements", b"x", content_type="multipart/form-data")
    refused(unbounded, 400, "invalid_request")
    refused(send(Api(books.tenant, can_write=False)), 403, "forbidden")


@pytest.fixture
def short(books):
    """The ledger expected 1,192, and the bank paid 1,190."""
    books.account("charges", "expense")
    books.move("bank", "alice", 1192_00, effective_at=march(2))
    load(books, statement("02,Nothing,0,0", "03,Invoice,1190,1190"))
    entry = Entry.objects.get(account=books.find("bank"))
    return lines(books)[0], entry


def test_a_match_takes_its_difference_once(books, api, short):
    body = {"lines": [short[0].public_id], "entries": [short[1].public_id]}
    assert "differ by 2.00" in refused(api.post("/matches", body), 422, "unbalanced")["detail"]
    body["difference_account"] = "charges"
    assert refused(api.post("/matches", body, key=None), 400, "invalid_request")
    made, again = (api.post("/matches", body, key="k") for _ in range(2))
    assert (ok(again), again["Idempotent-Replayed"]) == (ok(made, 201), "true")
    refused(api.post("/matches", body), 409, "already_matched")
    assert (books.balance("charges"), books.balance("bank")) == (2_00, 1190_00)
    assert ok(api.get("/accounts/bank/reconciliation", at="2026-03-03"))["reconciled"]

    assert ok(api.post(f"/matches/{ok(made)['id']}/undo", key=None))["status"] == "undone"
    assert ok(api.get("/accounts/bank/reconciliation", at="2026-03-03"))["open_entries"] == 2
    whole = {name: ok(made)[name] for name in ("lines", "entries")}
    first, second = (ok(api.post("/matches", whole, key=None), 201) for _ in range(2))
    assert first == second
    assert list(verify(books.tenant)) == []


def test_a_match_is_of_things_that_exist_in_one_account(books, api, short):
    line, other = short[0].public_id, Entry.objects.get(account=books.find("alice")).public_id
    refused(api.post("/matches", {}), 400, "invalid_request")
    refused(api.post("/matches", {"lines": [line, line]}), 400, "invalid_request")
    refused(api.post("/matches", {"lines": [line], "entries": [other]}), 400, "invalid_request")
    assert (
        refused(api.post("/matches", {"lines": [line, other]}), 404, "not_found")["field"]
        == "lines[1]"
    )


def test_in_the_admin_a_difference_waits_for_a_second_person(books, short):
    ann, boss = staff_client(books.tenant, "preparer"), staff_client(books.tenant)
    assert rule.in_force(books.tenant)
    ticked = {f"pick-{each.id}": str(each.id) for each in short}
    request = ask(ann, books.tenant, "match-with-difference", "bank", account="charges", **ticked)
    assert (books.balance("charges"), lines(books)[0].status) == (0, "open")
    approve(boss, request)
    assert (books.balance("charges"), lines(books)[0].status) == (2_00, "matched")
