import pytest

from tests.isolation.firm import Firm
from tests.isolation.stored import unchanged
from tests.isolation.walk import Walk


@pytest.fixture(scope="package")
def mine():
    return Firm()


@pytest.fixture(scope="package")
def theirs():
    return Firm()


@pytest.fixture
def walk(theirs):
    """Whatever a test sends, the other tenant's rows stay as they are."""
    walk = Walk(theirs)
    with unchanged(theirs.tenant, shared=False):
        yield walk
    print(f"{walk.requests:,} requests")
