"""The OpenAPI description and the guides say what the wallets' routes do."""

import pytest
from django.test import Client
from django.urls import resolve

from ledger.access.tenants import create_tenant
from tests.api import Api, ok
from tests.books import new_key
from tests.guide import journal, journal_shown, run_guide
from tests.ledger.api.test_description import conform


class Described(Api):
    """Checks every answer against the schema of its route and status."""

    def __init__(self):
        super().__init__(create_tenant(slug=f"t{new_key()}"))
        self.description = ok(Client().get("/openapi.json"))

    def send(self, method, path, body=None, **options):
        answer = super().send(method, path, body, **options)
        route = resolve(f"/v1{path.partition('?')[0]}").route.translate(str.maketrans("<>", "{}"))
        responses = self.description["paths"][f"/{route}"][method.lower()]["responses"]
        content = responses[str(answer.status_code)]["content"][answer["Content-Type"]]
        conform(self.description, answer.json(), content)
        return answer


@pytest.mark.parametrize("guide", ["wallets.md", "lots-and-rewards.md"])
def test_a_guides_calls_answer_and_post_as_shown(guide):
    api = Described()
    assert run_guide(guide, api) >= 15
    assert journal_shown(guide) == journal(api)
    for path in ("owners", "wallets", "transactions", "wallet-entries", "rates", "reservations"):
        ok(api.get(f"/{path}"))
