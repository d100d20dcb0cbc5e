import pytest

from tests.ledger.access.people import Person


@pytest.fixture
def ann(tenant):
    """A viewer, so that an administrator beside her acts without four eyes."""
    return Person(tenant, "viewer")
