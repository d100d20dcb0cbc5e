import pytest

from tests.ledger.access.people import Person


@pytest.fixture(autouse=True)
def quick_passwords(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture
def ann(tenant):
    """A viewer, so that an administrator beside her acts without four eyes."""
    return Person(tenant, "viewer")
