import json
import socket

import psycopg
import pytest
from django.db import connection

from counterfoil import database
from counterfoil.errors import SetupError
from counterfoil.server.health import healthz
from counterfoil.settings.connection import external


@pytest.fixture
def closed_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


@pytest.mark.parametrize("command", ["help", "migrate --help", "makemigrations --dry-run"])
def test_commands_that_need_no_database_make_none(installation, command):
    result = installation.run(*command.split())
    assert (result.returncode, result.stderr) == (0, "")
    assert not installation.data.exists()


@pytest.mark.slow
def test_postgresqls_own_programs_carry_the_books_to_a_new_cluster(installation):
    created = installation.run("create_tenant", "acme", "--json")
    assert json.loads(created.stdout)["api_key"]
    dump = installation.folder / "books.dump"

    installation.run("postgres", "pg_dump", "--format=custom", f"--file={dump}").check_returncode()
    (installation.data / "postgres").rename(installation.data / "aside")
    restored = installation.run("postgres", "pg_restore", str(dump))

    assert (restored.returncode, restored.stderr) == (0, "")
    assert installation.run("verify", "--tenant", "acme").returncode == 0


def test_the_demo_never_uses_database_url(installation, closed_port):
    result = installation.run(
        *("postgres", "psql", "-Atc", "SELECT current_database()"),
        COUNTERFOIL_DEMO="1",
        DATABASE_URL=f"postgresql://127.0.0.1:{closed_port}/books",
        PGHOSTADDR="127.0.0.1",
    )
    assert result.stdout == "demo\n"


def test_an_unreachable_server_is_one_line_without_the_password(installation, closed_port):
    url = f"postgresql://ada:hunter2@127.0.0.1:{closed_port}/books"
    result = installation.run("migrate", DATABASE_URL=url)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert line.startswith("Cannot reach the database at DATABASE_URL")
    assert "hunter2" not in line


def test_an_operators_database_is_not_migrated_unasked(installation, database_env):
    name = connection.settings_dict["NAME"]
    url = database_env["DATABASE_URL"].replace(name, f"{name}_empty")
    with database.connect() as session:
        session.execute(f"CREATE DATABASE {name}_empty TEMPLATE template0 ENCODING 'UTF8'")
        result = installation.run("createsuperuser", DATABASE_URL=url)
        session.execute(f"DROP DATABASE {name}_empty WITH (FORCE)")
    assert result.returncode == 1
    assert "Run `counterfoil migrate`" in result.stderr


def test_an_old_server_is_refused(monkeypatch):
    monkeypatch.setattr(psycopg.ConnectionInfo, "server_version", 140_012)
    with pytest.raises(SetupError, match=r"PostgreSQL 14.*15 or later"), database.running():
        pass


@pytest.mark.parametrize(
    "url", ["sqlite:///books.db", "postgresql://localhost", "postgresql://a:hunter2%zz@localhost/b"]
)
def test_a_bad_database_url_is_named_but_not_repeated(url):
    with pytest.raises(SetupError, match="DATABASE_URL must look like") as caught:
        external(url)
    assert "hunter2" not in str(caught.value)


def test_prepared_statements_can_be_switched_off(monkeypatch):
    assert external("postgresql:///books")["OPTIONS"]["prepare_threshold"] is not None
    monkeypatch.setenv("COUNTERFOIL_PREPARED_STATEMENTS", "0")
    assert external("postgresql:///books")["OPTIONS"]["prepare_threshold"] is None


def test_health_follows_the_database(rf, monkeypatch):
    assert healthz(rf.get("/healthz")).status_code == 200
    monkeypatch.setitem(connection.settings_dict, "NAME", "no_such_database")
    assert healthz(rf.get("/healthz")).status_code == 503
