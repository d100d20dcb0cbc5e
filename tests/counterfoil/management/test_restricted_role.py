"""A real PostgreSQL role that has been through `grant_access`."""

import json
from contextlib import contextmanager
from datetime import date
from urllib.request import Request, urlopen

import psycopg
import pytest
from django.contrib.auth.hashers import make_password
from django.core.management import CommandError
from django.test import Client
from psycopg.errors import InsufficientPrivilege, RestrictViolation

from counterfoil import database
from counterfoil.errors import SetupError
from ledger import jobs
from ledger.closing.close import close_book
from ledger.database import roles
from ledger.models import Book, JobRun
from ledger.tasks import run_job
from tests.api import Api, movement, ok
from tests.counterfoil.conftest import eventually
from tests.counterfoil.databases import command, connected, new_database, new_role, url_of
from tests.staff import staff_user
from tests.wallets.holders import Holders

A_TRIGGER = """
    SELECT tgname FROM pg_trigger
    WHERE tgrelid = 'ledger_entry'::regclass AND tgname LIKE '%append_only%'
"""


def execute(statement):
    with database.connect() as session:
        cursor = session.execute(statement)
        return cursor.fetchall() if cursor.description else None


@contextmanager
def granted():
    with new_role() as role:
        command("grant_access", role)
        try:
            yield role
        finally:
            execute(f"DELETE FROM {roles.ROSTER} WHERE role = '{role}'::regrole")


@pytest.fixture(scope="module")
def role():
    with granted() as role:
        yield role
    execute(f"DROP TABLE {roles.ROSTER}")


@pytest.fixture
def session(role):
    with database.connect(user=role, password=role) as session:
        yield session


def test_the_role_keeps_the_books(role):
    with connected(role=role), database.running(schema="migrate"):
        assert execute("SELECT current_user") == [(role,)]
        holders = Holders()
        books, tenant, api = holders.books, holders.tenant, Api(holders.tenant)
        ok(api.post("/movements", movement("bank", "alice", 70)), 201)
        assert api.post("/movements", movement("alice", "bob", 71)).status_code == 422
        books.reverse(books.move("alice", "bob", 20))
        holders.credit(holders.ann, 100)
        holders.pay(holders.ann, holders.shop, 30)
        holders.reserve(holders.ann, 5)
        assert (books.balance("alice"), holders.held(holders.ann)) == (70, (65, 5, 0, 0))
        assert ok(api.get("/events"))["data"]
        assert close_book(book=Book.find(tenant, "main"), through=date(2025, 1, 1), actor="t").seal

        user, client = staff_user(tenant), Client()
        user.password = make_password("a long password")
        user.save()
        for password, status in (("wrong", 200), ("a long password", 302)):
            answer = client.post("/admin/login/", {"username": user.username, "password": password})
            assert answer.status_code == status
        assert client.get("/admin/").status_code == 200

        job = run_job.defer(tenant=str(tenant.id), name="none")
        execute(f"DELETE FROM procrastinate_jobs WHERE id = {job}")
        for name in jobs.all_jobs():
            jobs.run_if_due(tenant, name)
        assert JobRun.objects.filter(tenant=tenant, failing=False).count() == len(jobs.all_jobs())


@pytest.mark.parametrize(
    "statement",
    [
        "ALTER TABLE ledger_entry DROP CONSTRAINT entry_shape",
        "ALTER TABLE ledger_entry DISABLE TRIGGER USER",
        "DROP TABLE ledger_entry",
        "DROP TRIGGER {trigger} ON ledger_entry",
        "DROP FUNCTION {trigger} CASCADE",
        "ALTER FUNCTION {trigger} RESET search_path",
        "CREATE OR REPLACE FUNCTION {trigger}() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN END'",
        "CREATE OR REPLACE FUNCTION _pgtrigger_should_ignore(trigger_name name) RETURNS boolean"
        " LANGUAGE sql AS 'SELECT true'",
        "CREATE TRIGGER mine AFTER INSERT ON ledger_entry EXECUTE FUNCTION {trigger}()",
        "TRUNCATE ledger_entry",
        "TRUNCATE django_session",
        "UPDATE ledger_entry SET amount = 1",
        "DELETE FROM ledger_account",
        "DELETE FROM django_migrations",
        f"DELETE FROM {roles.ROSTER}",
        "SELECT setval('auth_user_id_seq', 1)",
        "SET session_replication_role = replica",
        "CREATE TEMPORARY TABLE ledger_book (id uuid)",
        "CREATE SCHEMA mine",
        "CREATE TABLE mine (id int)",
    ],
)
def test_the_role_cannot(session, statement):
    ((trigger,),) = session.execute(A_TRIGGER)
    with pytest.raises(InsufficientPrivilege), session.transaction(force_rollback=True):
        session.execute(statement.format(trigger=trigger))


@pytest.mark.parametrize("schema", ["pg_temp", "elsewhere"])
def test_even_a_session_that_may_make_tables_cannot_shadow_those_that_triggers_read(books, schema):
    books.move("bank", "alice", 1)
    with database.connect() as session, session.transaction(force_rollback=True):
        session.execute("CREATE SCHEMA elsewhere; SET LOCAL search_path = elsewhere, public")
        session.execute(f"CREATE TABLE {schema}.ledger_movement (tenant_id uuid)")
        change = f"UPDATE ledger_tenant SET timezone = 'Asia/Tokyo' WHERE id = '{books.tenant.id}'"
        with pytest.raises(RestrictViolation), session.transaction():
            session.execute(change)
        # The control: as pgtrigger installs it, the function is fooled.
        functions = session.execute("SELECT proname FROM pg_proc WHERE proname ~ 'zone_is_fixed'")
        for (name,) in functions.fetchall():
            session.execute(f"ALTER FUNCTION {name} RESET search_path")
        assert session.execute(change).rowcount == 1


def test_the_role_cannot_ask_triggers_to_look_away(books, session):
    books.move("bank", "alice", 1)
    names = [name for (name,) in session.execute("SELECT DISTINCT tgname FROM pg_trigger")]
    session.execute("SELECT set_config('pgtrigger.ignore', %s, false)", [f"{{{','.join(names)}}}"])
    with pytest.raises(RestrictViolation):
        session.execute("UPDATE ledger_asset SET scale = 3 WHERE tenant_id = %s", [books.tenant.id])


def test_a_migration_that_was_cut_short_is_noticed_and_the_next_renews_the_rights(role, session):
    ((trigger,),) = execute(A_TRIGGER)
    execute(f"ALTER FUNCTION {trigger} RESET search_path")
    execute(f"REVOKE ALL ON ledger_book FROM {role}; GRANT TRUNCATE ON auth_user TO {role}")
    refusal = pytest.raises(SetupError, match=r"not up to date.*migrate.*of the tables' owner")
    with connected(role=role), refusal, database.running(schema="migrate"):
        pass
    with database.running(schema="migrate"):
        pass
    has = "SELECT has_table_privilege(%s, %s)"
    assert session.execute(has, ["ledger_book", "INSERT"]).fetchone() == (True,)
    assert session.execute(has, ["auth_user", "TRUNCATE"]).fetchone() == (False,)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ("SUPERUSER", "is a superuser"),
        ("CREATEROLE", "may create roles"),
        ("IN ROLE pg_write_all_data", "is a member of pg_write_all_data"),
        ("NOINHERIT IN ROLE CURRENT_USER", "is a member of"),
    ],
)
def test_a_role_that_could_do_more_is_refused(role, attributes, message):
    with new_role(attributes) as strong, pytest.raises(CommandError, match=message):
        command("grant_access", strong)
    assert execute(f"SELECT role::text FROM {roles.ROSTER}") == [(role,)]


def test_only_the_owner_grants_and_can_revoke(role):
    with pytest.raises(CommandError, match="There is no role 'nobody; --'"):
        command("grant_access", "nobody; --")
    with connected(role=role), pytest.raises(CommandError, match="the tables' owner"):
        command("grant_access", role)
    with granted() as other:
        command("grant_access", other, "--revoke")
        with database.connect() as owner:
            roles.renew(owner)
        refusal = pytest.raises(SetupError, match="may not read the books")
        with connected(role=other), refusal, database.running():
            pass


def test_serve_and_its_worker_run_under_the_role(installation):
    with new_role() as role, new_database() as name:
        owner, web = {"DATABASE_URL": url_of(name)}, {"DATABASE_URL": url_of(name, role)}
        unmigrated = installation.run("serve", "--port=0", **web)
        assert "of the tables' owner" in unmigrated.stderr
        assert "Traceback" not in unmigrated.stderr
        for arguments in (["migrate"], ["grant_access", role]):
            installation.run(*arguments, **owner).check_returncode()
        assert "of the tables' owner" in installation.run("migrate", **web).stderr

        key = json.loads(installation.run("create_tenant", "acme", "--json", **web).stdout)
        serving = installation.serve(**web)
        headers = {"Authorization": f"Bearer {key['api_key']}", "Content-Type": "application/json"}
        request = Request(f"{serving.url}/v1/assets", b'{"code": "USD", "scale": 2}', headers)
        with urlopen(request, timeout=60) as answer:
            assert answer.status == 201
        with psycopg.connect(url_of(name), autocommit=True) as books:
            done = "SELECT FROM ledger_jobrun WHERE finished_at IS NOT NULL AND NOT failing"
            eventually(lambda: books.execute(done).rowcount == len(jobs.all_jobs()), 120)
        assert serving.stop() == 0
        assert "permission denied" not in serving.log.read_text()
