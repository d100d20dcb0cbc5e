"""One customer's life is erased once, in a database of its own, and then looked at."""

import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.db import IntegrityError, connection, transaction

from ledger.closing.close import close_book
from ledger.database import roles
from ledger.links import page_url
from ledger.models import (
    ApprovalRequest,
    AuditEvent,
    Book,
    Entry,
    ErasedRow,
    Erasure,
    FileRun,
    Movement,
    Seal,
    StatementLine,
    Tenant,
)
from ledger.models.erasable import BY_TABLE
from ledger.verification import verify
from tests.api import Api, ok
from tests.counterfoil.databases import (
    command,
    connected,
    migrated_database,
    new_database,
    new_role,
)
from tests.ledger.archive import test_archive as archives
from tests.ledger.reconciliation.bank import march
from tests.staff import text_of
from tests.wallets.erasure.life import MARK, Life, on, tables_holding
from wallets.models import FundsRecord, Line, Owner, Transaction
from wallets.operations.erasure import erase_owner
from wallets.operations.status import update_holder


def what_stays(tenant):
    columns = {
        Movement: "id actor text_digest effective_at",
        Entry: "id amount balance_after hash",
        Transaction: "id amount fee status actor completed_by",
        Line: "id amount",
        StatementLine: "id day amount",
        Seal: "digest",
        FundsRecord: "digest",
        ApprovalRequest: "id status requester approver",
    }
    return [
        set(model.objects.filter(tenant=tenant).values_list(*names.split()))
        for model, names in columns.items()
    ]


@pytest.fixture(scope="module")
def erased(tmp_path_factory):
    folder = tmp_path_factory.mktemp("erasure")
    with migrated_database() as name, connected(name), new_role() as role:
        life = Life()
        with on(4):
            close_book(book=Book.find(life.tenant, "main"), through=march(2), actor="test")
            archives.archive(life.books, march(2), folder / "before")
            held, stayed = tables_holding(MARK), what_stays(life.tenant)
            roles.grant(connection.connection, role)
            with connected(name, role=role):
                made = ok(life.api.post("/owners/zoe/erase", {"reason": "Case 7"}), 201)
            vars(life).update(holding=held, stayed=stayed, made=made, folder=folder)
            yield life


def test_no_column_of_any_table_holds_a_word_of_hers(erased):
    assert erased.holding == BY_TABLE.keys() - {"ledger_statement", "ledger_verification"}
    assert tables_holding(MARK) == set()


def test_nor_does_a_fresh_backup(erased):
    command("backup", erased.folder / "fresh.backup")
    with ZipFile(erased.folder / "fresh.backup") as backup:
        stored = b"".join(map(backup.read, backup.namelist())).lower()
    assert b"zoe-main" in stored
    assert MARK.encode() not in stored
    assert MARK.encode().hex().encode() not in stored


def test_amounts_hashes_seals_and_actors_stay_and_the_books_verify(erased):
    assert what_stays(erased.tenant) == erased.stayed
    assert [str(each) for each in verify(erased.tenant)] == []


def test_what_is_not_hers_or_has_no_words_stays(erased):
    assert Transaction.find(erased.tenant, erased.others).description == "Bread"
    assert Transaction.find(erased.tenant, erased.silent).description == ""
    assert StatementLine.objects.get(amount=1400).description.startswith("From Ben")
    request = ApprovalRequest.objects.get(action="credit-wallet")
    assert request.title == "Credit: zoe-main"
    assert ["Add to zoe-main", "2.00 USD"] in request.approved_preview["facts"]


def test_an_earlier_archive_and_a_new_one_agree_with_the_books(erased):
    archives.archive(erased.books, march(2), after := erased.folder / "after")
    for folder, format in ((erased.folder / "before", "2"), (after, "3")):
        assert archives.verify(folder)[0] == 0, archives.verify(folder)
        manifest = json.loads((folder / "manifest.json").read_text())
        assert manifest["format"] == f"counterfoil-archive-{format}"
    assert MARK not in str(archives.read(after))


@pytest.mark.parametrize("change", [{"description": "Something else"}, {"actor": "another"}])
def test_an_earlier_archive_still_names_a_change_to_an_erased_movement(erased, change):
    paid = Transaction.find(erased.tenant, erased.paid)
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        Movement.objects.filter(id=paid.movement_ids[0]).update(**change)
        status, said = archives.verify(erased.folder / "before")
        transaction.set_rollback(True)
    assert status == 1
    assert f"{next(iter(change))}: archived" in said


def test_a_replay_gives_the_first_result_without_the_text(erased):
    for path, body, key, first in erased.sent:
        again = erased.api.post(path, body, key=key)
        assert again["Idempotent-Replayed"] == "true", path
        assert [again.json().get(each) for each in ("id", "code")] == [
            first.get(each) for each in ("id", "code")
        ]
        assert MARK not in again.text, path
    assert tables_holding(MARK) == set()


def test_the_same_file_again_adds_no_line(erased):
    result = erased.upload(*erased.rows).result
    assert result["figures"]["new_count"] == 0
    assert "Lines worded otherwise, and known by day and amount alone: 5." in result["warnings"]
    again = ok(erased.api.post("/owners/zoe/erase", {"reason": "The file came again"}))
    assert (again["row_count"], tables_holding(MARK)) == (2, set())  # the file and its preview


def test_it_is_recorded_logged_and_announced(erased):
    erasure = Erasure.find(erased.tenant, erased.made["id"])
    assert erased.made["row_count"] == ErasedRow.objects.filter(erasure=erasure).count()
    logged = AuditEvent.objects.get(kind="ledger.erasure", subject_id=erasure.id)
    assert (logged.actor, logged.after["reason"]) == (erased.api.key.actor, "Case 7")
    events = erased.api.walk("/events", limit=1000)
    assert next(each["data"] for each in events if each["type"] == "owner.erased") == erased.made
    assert MARK not in str(events)


def test_the_pages_of_what_was_erased_open(erased):
    rows = [Owner.find(erased.tenant, "zoe"), *ApprovalRequest.objects.all()]
    rows += [Transaction.find(erased.tenant, erased.paid)]
    pages = [*map(page_url, rows), "/admin/ledger/auditevent/"]
    pages += [f"/admin/statements/{each.public_id}/" for each in FileRun.objects.all()]
    shown = [erased.asker.get(each) for each in pages]
    assert {each.status_code for each in shown} == {200}
    assert "Reason: Case 7" in text_of(shown[0])


def _listing(table, key):
    return f"""INSERT INTO ledger_erasedrow (tenant_id, erasure_id, kind, row_id)
        SELECT tenant_id, gen_random_uuid(), '{table}', id FROM {table} WHERE {key};"""


BREAD = "description = 'Bread'"
BLANKED = "description = '[erased]', salt = decode(repeat('00', 16), 'hex')"
LISTED = _listing("ledger_movement", BREAD)


@pytest.mark.parametrize(
    ("statement", "refusal"),
    [
        (f"UPDATE ledger_movement SET {BLANKED} WHERE {BREAD}", "never changed"),
        (f"{LISTED} UPDATE ledger_movement SET description = 'x' WHERE {BREAD}", "never changed"),
        (f"{LISTED} UPDATE ledger_movement SET {BLANKED}, actor = '' WHERE {BREAD}", "never chan"),
        (f"{LISTED} UPDATE ledger_movement SET {BLANKED} WHERE {BREAD}", "foreign key"),
        (
            f"{_listing('wallets_transaction', BREAD)} UPDATE wallets_transaction "
            f"SET description = '[erased]', actor = '' WHERE {BREAD}",
            "never changes",
        ),
        ("UPDATE ledger_movement SET description = 'x' WHERE description = '[erased]'", "never"),
        ("UPDATE ledger_auditevent SET actor = '' WHERE kind = 'wallets.owner'", "never changed"),
        (LISTED.replace("gen_random_uuid()", "(SELECT id FROM ledger_erasure LIMIT 1)"), "later"),
        ("DELETE FROM ledger_erasedrow", "never changed or removed"),
        ("UPDATE ledger_erasure SET reason = ''", "never changed or removed"),
    ],
)
def test_postgresql_allows_no_other_change_and_none_without_its_record(erased, statement, refusal):
    with pytest.raises(IntegrityError, match=refusal), transaction.atomic():
        connection.cursor().execute(statement)


@pytest.mark.slow
def test_a_backup_of_erased_books_restores_and_verifies(erased):
    command("backup", backup := erased.folder / "again.backup")
    with new_database() as name, connected(name):
        assert "no differences" in command("restore", backup)
        assert tables_holding(MARK) == set()
        assert archives.verify(erased.folder / "before")[0] == 0


@pytest.mark.slow
def test_books_made_by_the_release_are_erased_and_still_verify_and_replay():
    backup = Path(__file__).parents[2] / "release" / "books-1.backup"
    record = json.loads(backup.with_suffix(".json").read_text())
    with new_database() as name, connected(name), on(6):
        command("restore", backup)
        tenant = Tenant.objects.get()
        api, cat = Api(tenant), Owner.find(tenant, "cat")
        api.secret = record["api_key"]
        for held in ok(api.get("/wallets/cat"))["balances"]:
            if held["available"] != "0":
                body = {"asset": held["asset"], "amount": held["available"], "category": "food"}
                ok(api.post("/wallets/cat/debit", body))
        update_holder(cat.wallets.get(), status="closed")
        assert Transaction.objects.filter(description="Café")

        erase_owner(cat, reason="Asked", actor="test")

        assert not Transaction.objects.filter(description="Café")
        assert [str(each) for each in verify(tenant)] == []
        for each in record["posts"][3:]:  # The first are the ledger's own.
            again = api.post(each["path"], each["body"], key=each["key"])
            assert (again.status_code, again["Idempotent-Replayed"]) == (each["status"], "true")
            assert "Café" not in str(again.json())
