"""Tests really commit and nothing is flushed, so each works in a tenant of its own."""

import pytest

from tests.api import Api
from tests.books import Books
from tests.counterfoil.databases import connected, migrated_database


@pytest.fixture
def own_database():
    """For counting the rows that are read, since other tenants' rows would sway the plans."""
    with migrated_database() as name, connected(name):
        yield


@pytest.fixture
def books():
    """A new tenant with USD, a `bank` asset without a floor, and liabilities `alice` and `bob`."""
    return Books.open()


@pytest.fixture
def tenant(books):
    return books.tenant


@pytest.fixture
def api(tenant):
    """A client of the HTTP API, with a read-write key of the `books` tenant."""
    return Api(tenant)
