"""More databases in the tests' server, and pointing this process at one for a while."""

import os
from contextlib import contextmanager
from io import StringIO
from unittest.mock import patch
from urllib.parse import urlsplit

from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection

from counterfoil import database
from tests.books import new_key
from tests.clusters import MIGRATED


@contextmanager
def new_database(template="template0"):
    name = f"counterfoil_test_{new_key()}"
    with database.connect() as session:
        session.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
        try:
            yield name
        finally:
            session.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def migrated_database():
    """Empty books, copied where the server is the tests' own."""
    with new_database("template0" if os.environ.get("TEST_DATABASE_URL") else MIGRATED) as name:
        with connected(name), database.running(schema="migrate"):
            pass
        yield name


@contextmanager
def new_role(attributes=""):
    """Its password is its name."""
    name = f"web_{new_key()}"
    with database.connect() as session:
        session.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{name}' {attributes}")
        try:
            yield name
        finally:
            session.execute(f"DROP OWNED BY {name}; DROP ROLE {name}")


@contextmanager
def connected(name=None, *, role=None):
    changes = ({"NAME": name} if name else {}) | ({"USER": role, "PASSWORD": role} if role else {})
    database.disconnect()
    with patch.dict(connection.settings_dict, changes):
        try:
            yield
        finally:
            database.disconnect()
            ContentType.objects.clear_cache()


def url_of(name, role=None):
    parts = urlsplit(os.environ["DATABASE_URL"])
    place = f"{role}:{role}@{parts.netloc.rpartition('@')[2]}" if role else parts.netloc
    return f"{parts.scheme}://{place}/{name}?{parts.query}"


def command(*arguments):
    """What it prints."""
    output = StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()
