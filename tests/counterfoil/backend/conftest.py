"""Books in a database with defaults of its own, reached directly or through PgBouncer."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import psycopg
import pytest
from django.db import connection

from counterfoil import database
from counterfoil.settings.connection import external
from tests.counterfoil.databases import connected, migrated_database, new_database, url_of
from tests.servers import pgbouncer, postgres


@contextmanager
def reaching(url):
    """Point this process at any server for a while."""
    with connected(), patch.dict(connection.settings_dict, external(url)):
        yield


class Managed:
    """`url` is Counterfoil's way in. `run` is the operator's, which is always direct."""

    def __init__(self, name, url, direct_url):
        self.name, self.url, self.direct_url = name, url, direct_url

    def run(self, statement):
        own = "-c default_transaction_read_only=off -c statement_timeout=0"
        with psycopg.connect(self.direct_url, autocommit=True, options=own) as session:
            if session.info.server_version >= 170_000:
                session.execute("SET transaction_timeout = 0")
            cursor = session.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def inherit(self, **settings):
        """Sessions that begin from now on have these."""
        for name, value in settings.items():
            self.run(f"ALTER DATABASE {self.name} SET {name} = '{value}'")

    def end_sessions(self):
        database.disconnect()
        self.run(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )

    def start_with(self, **settings):
        self.inherit(**settings)
        self.end_sessions()


@pytest.fixture(scope="package")
def own_server():
    with postgres() as server:
        with reaching(server.url), database.running(schema="migrate"):
            pass
        yield server


@pytest.fixture(params=["directly", pytest.param("through PgBouncer", marks=pytest.mark.slow)])
def managed(request):
    with ExitStack() as stack:
        if request.param == "directly":
            name = stack.enter_context(migrated_database())
            found = Managed(name, url_of(name), url_of(name))
        else:
            server = request.getfixturevalue("own_server")
            with reaching(server.layout.url("postgres")):
                name = stack.enter_context(new_database("books"))
            pooler = stack.enter_context(pgbouncer(server)).rpartition("/")[0]
            found = Managed(name, f"{pooler}/{name}", server.layout.url(name))
        stack.enter_context(reaching(found.url))
        yield found
