import json
import re
import socket
import subprocess
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import psycopg
import pytest
from django.conf import settings
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.management import CommandError
from django.db import IntegrityError, connections

from counterfoil import database
from counterfoil.backup import restoring, taking
from counterfoil.errors import SetupError
from counterfoil.postgres import account
from ledger.attachments import attach, keep
from ledger.database import catalog, trigger_functions
from ledger.models import Movement, Tenant
from tests.books import Books
from tests.counterfoil.conftest import eventually
from tests.counterfoil.databases import (
    command,
    connected,
    migrated_database,
    new_database,
    new_role,
    url_of,
)
from tests.staff import staff_client, staff_user
from tests.wallets.holders import Holders

AWKWARD = "Tab\there,\nback\\slash, \\N and café\r\n\\.\n"
DEFINITIONS = """
    SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid > 0
    ORDER BY 1
"""
OLDEST_POSTGRES = Path("/usr/lib/postgresql/15/bin")


def contents(session):
    return {
        table: sorted(session.execute(f"SELECT to_jsonb(t)::text FROM {table} t"))
        for table in catalog.all_tables(session)
        if table not in ("django_migrations", "ledger_verification")  # A restore adds to these.
    }


def state():
    with database.connect() as session:
        # PostgreSQL moves the casts of a list in an index's condition when it reads that back.
        found = [re.sub(r"::text(\[])?|[()]", "", each) for (each,) in session.execute(DEFINITIONS)]
        return contents(session), found


def execute(statement):
    with database.connect() as session:
        session.execute(statement)


def rewritten(source, target, change):
    """A copy with sound checksums, after `change` has had the manifest and the other members."""
    with ZipFile(source) as old, ZipFile(target, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members["manifest.json"])
        change(manifest, members)
        for name, data in (members | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(name, data)
    return target


@pytest.fixture(scope="module")
def migrated():
    with migrated_database() as name:
        yield name


@pytest.fixture(scope="module")
def backup(migrated, tmp_path_factory):
    path = tmp_path_factory.mktemp("backup") / "books.backup"
    with new_database(migrated) as name:
        with connected(name):
            holders = Holders()
            holders.credit(holders.ann, 900)
            holders.books.move("bank", "alice", 10**35 + 1, description=AWKWARD)
            scan = keep(holders.tenant, ContentFile(b"%PDF-\0\xff\n", "scan.pdf"), actor="test")
            attach(Movement.objects.earliest("id"), [scan], actor="test")
            staff_user(holders.tenant)
            printed = command("backup", path)
            made = SimpleNamespace(path=path, source=name, printed=printed, state=state())
        yield made


@pytest.fixture
def empty(migrated):
    with new_database(migrated) as name, connected(name):
        yield name


def test_a_restore_gives_the_same_rows_and_guards_and_then_refuses_another(backup, empty):
    User.objects.create_user("made-at-first-start")
    assert "no differences" in command("restore", backup.path)
    assert state() == backup.state
    assert Movement.objects.filter(description=AWKWARD).exists()

    books = Books(Tenant.objects.get())
    books.move("alice", "bob", 1)
    assert books.balance("alice") == 10**35
    assert staff_user(books.tenant).id == 2
    with database.connect() as session:
        assert trigger_functions.are_secure(session)
    with pytest.raises(IntegrityError):
        Movement.objects.update(description="")
    with pytest.raises(SetupError, match="has books, and a restore never overwrites"):
        command("restore", backup.path)


def test_a_backup_is_private_and_says_what_it_lacks(backup):
    assert backup.path.stat().st_mode & 0o777 == 0o600
    assert "tenants: 1, movements: 2" in backup.printed
    assert "secret key" in backup.printed
    assert "Left out" not in backup.printed


def test_a_backup_holds_nobodys_sign_in(empty, tmp_path):
    cookie = staff_client(Books.open().tenant).cookies[settings.SESSION_COOKIE_NAME].value
    command("backup", tmp_path / "books.backup")
    with ZipFile(tmp_path / "books.backup") as bundle:
        assert not any(cookie.encode() in bundle.read(name) for name in bundle.namelist())


def test_a_backup_never_overwrites_and_leaves_nothing_when_it_fails(empty, tmp_path, monkeypatch):
    path = tmp_path / "books.backup"
    with pytest.raises(SetupError, match="No such file or directory"):
        command("backup", tmp_path / "nowhere" / "books.backup")

    monkeypatch.setattr(taking, "_sequences", lambda *_: path.write_text("Meanwhile") and {})
    for _ in ("taken while it runs", "taken before"):
        with pytest.raises(SetupError, match="never overwrites"):
            command("backup", path)
        assert [each.read_text() for each in tmp_path.iterdir()] == ["Meanwhile"]


def test_a_posting_between_two_tables_is_in_neither(backup, tmp_path, monkeypatch):
    copy_table = taking._copy_table

    def post_and_copy(session, table, bundle):
        if table == "ledger_movement":
            Books(Tenant.objects.get()).move("bank", "bob", 5)
        return copy_table(session, table, bundle)

    monkeypatch.setattr(taking, "_copy_table", post_and_copy)
    with new_database(backup.source) as name, connected(name):
        execute("CREATE TABLE notes (text text)")
        printed = command("backup", tmp_path / "books.backup")
        assert Movement.objects.count() == 3
    assert "movements: 2" in printed
    assert "Left out, as not Counterfoil's: notes." in printed


def test_a_damaged_or_foreign_file_is_refused(backup, tmp_path):
    whole, path = backup.path.read_bytes(), tmp_path / "damaged"
    with ZipFile(backup.path) as bundle:
        inside = bundle.getinfo("tables/ledger_entry.tsv").header_offset + 150
    flipped = whole[:inside] + bytes([whole[inside] ^ 1]) + whole[inside + 1 :]
    for data in (b"", b"Hello", whole[: len(whole) // 2], whole[:-1], flipped):
        path.write_bytes(data)
        with pytest.raises(SetupError, match="damaged, cut short or not a Counterfoil backup"):
            command("restore", path)
    path.write_bytes(b"PGDMP\x01")
    with pytest.raises(SetupError, match="made by pg_dump"):
        command("restore", path)
    with pytest.raises(SetupError, match=r"Cannot read .* No such file"):
        command("restore", tmp_path / "absent")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m, _: m.update(format="counterfoil-backup-2"), "from a later release"),
        (lambda m, _: m["migrations"].append(["ledger", "9999_x"]), "later release.*ledger.9999_x"),
        (
            lambda _, files: files.update({"tables/ledger_entry.tsv": b""}),
            "ledger_entry has 0 rows",
        ),
        (lambda _, files: files.pop("tables/ledger_entry.tsv"), "damaged.*ledger_entry"),
    ],
)
def test_a_later_or_incomplete_backup_is_refused(backup, tmp_path, change, message):
    with pytest.raises(SetupError, match=message):
        command("restore", rewritten(backup.path, tmp_path / "other", change))


def test_a_restore_that_fails_at_its_last_table_changes_nothing(backup, empty, tmp_path):
    def spoil(manifest, files):
        last = max(manifest["tables"])
        files[f"tables/{last}.tsv"] += b"nonsense\n"
        manifest["tables"][last]["rows"] += 1

    before = state()
    with pytest.raises(SetupError, match="Nothing was restored"):
        command("restore", rewritten(backup.path, tmp_path / "spoilt", spoil))
    assert state() == before


def test_a_database_in_use_or_with_other_tables_is_refused(backup, empty, monkeypatch):
    monkeypatch.setattr(restoring, "_SECONDS_TO_LEAVE", 0)
    with database.connect(), pytest.raises(SetupError, match="Stop `serve` and `worker`"):
        command("restore", backup.path)
    monkeypatch.undo()
    execute("CREATE TABLE invoices (id int)")
    with pytest.raises(SetupError, match="not empty: it has invoices"):
        command("restore", backup.path)


@pytest.mark.slow
def test_books_that_do_not_verify_are_restored_and_named(backup, empty, tmp_path):
    def reword(_, files):
        name = "tables/ledger_movement.tsv"
        files[name] = files[name].replace("café".encode(), b"cafe")

    with pytest.raises(CommandError, match="Found 1 difference"):
        command("restore", rewritten(backup.path, tmp_path / "reworded", reword))
    assert Movement.objects.count() == 2


@pytest.mark.slow
def test_an_earlier_schema_is_restored_over_a_later_one_and_migrated(backup, migrated, tmp_path):
    with new_database(backup.source) as name, connected(name):
        command("migrate", "sessions", "zero")
        command("backup", tmp_path / "earlier")
    with ZipFile(tmp_path / "earlier") as bundle:
        assert "tables/django_session.tsv" not in bundle.namelist()

    with new_role() as role, new_database(migrated) as name:
        with connected(name):
            command("grant_access", role)
            assert "no differences" in command("restore", tmp_path / "earlier")
            rows, definitions = state()
            assert rows["ledger_entry"] == backup.state[0]["ledger_entry"]
            assert {*definitions} >= {*backup.state[1]}
        with connected(name, role=role):
            Books(Tenant.objects.get()).move("bank", "bob", 1)
            assert "movements: 3" in command("backup", tmp_path / "by-the-role")


@pytest.mark.slow
def test_a_backup_taken_under_load_restores_and_verifies(empty, installation):
    holders, stop, path = Holders(), threading.Event(), installation.folder / "books.backup"
    holders.credit(holders.ann, 10**9)

    def keep_going(act):
        try:
            while not stop.wait(0.005):
                act()
        finally:
            connections.close_all()

    acts = [
        lambda: holders.books.move("bank", "alice", 3),
        lambda: holders.books.move("bank", "bob", 5),
        lambda: holders.pay(holders.ann, holders.shop, 7),
    ]
    with ThreadPoolExecutor(len(acts)) as pool:
        load = [pool.submit(keep_going, act) for act in acts]
        try:
            eventually(lambda: Movement.objects.count() > 50)
            before = Movement.objects.count()
            taken = installation.run("backup", path, DATABASE_URL=url_of(empty))
        finally:
            stop.set()
    assert [each.result() for each in load] == [None] * 3
    assert (taken.returncode, taken.stderr) == (0, "")

    restored = installation.run("restore", path)
    assert (restored.returncode, restored.stderr) == (0, "")
    assert f"{holders.tenant.slug}: no differences" in restored.stdout
    count = installation.run("postgres", "psql", "-Atc", "SELECT count(*) FROM ledger_movement")
    assert before < int(count.stdout) < Movement.objects.count()


@contextmanager
def oldest_server():
    """The URL of an empty database on PostgreSQL 15, for an owner who is no superuser."""
    with tempfile.TemporaryDirectory() as parent, socket.socket() as free:
        Path(parent).chmod(0o711)
        account.make_private_folder(data := Path(parent, "data"))
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
        free.close()

        def run(program, *arguments):
            arguments = [OLDEST_POSTGRES / program, f"--pgdata={data}", *arguments]
            subprocess.run(arguments, check=True, timeout=120, **account.process_options())

        run("initdb", "--no-sync", "--username=postgres", "--encoding=UTF8", "--auth=trust")
        options = f"-p {port} -h 127.0.0.1 -k '' -F -c DateStyle=SQL,DMY -c TimeZone=Asia/Tokyo"
        run("pg_ctl", "start", f"--log={data}/log", f"--options={options}")
        try:
            with psycopg.connect(f"postgresql://postgres@127.0.0.1:{port}", autocommit=True) as s:
                s.execute("CREATE ROLE keeper LOGIN; CREATE ROLE web LOGIN")
                s.execute("CREATE DATABASE books OWNER keeper")
            yield f"postgresql://keeper@127.0.0.1:{port}/books"
        finally:
            run("pg_ctl", "stop", "--mode=immediate")


@pytest.mark.slow
@pytest.mark.skipif(not OLDEST_POSTGRES.exists(), reason="Needs Debian's postgresql-15")
def test_books_travel_to_the_oldest_server_and_back(backup, empty, installation):
    back = installation.folder / "from-15"
    with oldest_server() as url:
        for arguments, role in [
            (("restore", backup.path), "keeper"),
            (("grant_access", "web"), "keeper"),
            (("backup", back), "web"),
        ]:
            result = installation.run(*arguments, DATABASE_URL=url.replace("keeper", role))
            assert (result.returncode, result.stderr) == (0, "")
    assert "no differences" in command("restore", back)
    with database.connect() as session:
        rows = contents(session)
    assert rows == backup.state[0]
