import pytest

from ledger.models import WrongPassword
from tests.ledger.access.people import Person


@pytest.fixture(autouse=True)
def _no_password_has_been_tried():
    """The count is the whole installation's, and the tests share their wrong passwords."""
    WrongPassword.objects.all().delete()


@pytest.fixture
def ann(tenant):
    """A viewer, so that an administrator beside her acts without four eyes."""
    return Person(tenant, "viewer")
