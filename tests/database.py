"""The test database: open to every test, and never flushed or rolled back.

History refuses to be deleted, so each test makes its own tenant and really commits.
"""

import os
from contextlib import ExitStack

import psycopg
import pytest
from django.conf import settings

from counterfoil import database
from counterfoil.postgres import server
from tests import clusters


@pytest.fixture(scope="session", autouse=True)
def django_db_setup(django_test_environment, django_db_blocker):
    name = settings.DATABASES["default"]["NAME"]
    with ExitStack() as stack:
        stack.enter_context(django_db_blocker.unblock())
        url, template = os.environ.get("TEST_DATABASE_URL"), "template0"
        if not url:
            clusters.copy_into(settings.DATA_DIR)
            layout = stack.enter_context(server.running(settings.DATA_DIR, durable=False))
            url, template = layout.url("postgres"), clusters.MIGRATED
        session = stack.enter_context(psycopg.connect(url, autocommit=True))
        session.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
        stack.callback(session.execute, f"DROP DATABASE {name} WITH (FORCE)")
        stack.enter_context(database.running(schema="migrate"))
        yield


@pytest.fixture
def _django_db_helper():
    """Takes the transaction and the flush out of `db` and the `django_db` mark."""


@pytest.fixture
def database_env():
    """The environment for a subprocess that is to use the test database."""
    return dict(os.environ)
