import pytest

from ledger.webhooks import endpoints
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import subscribe


@pytest.fixture
def receiver(tenant):
    with receiving() as receiver:
        yield receiver
        for endpoint in endpoints.in_use(tenant):  # Its port may next be someone else's.
            endpoints.remove(endpoint)


@pytest.fixture
def endpoint(tenant, receiver):
    return subscribe(tenant, receiver)
