from datetime import timedelta

from ledger.access.tenants import create_tenant
from ledger.verification import verify
from ledger.webhooks import endpoints
from tests.books import new_key
from tests.guide import run_guide
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import drain
from tests.wallets.api.app import App


class Subscriber(App):
    def send(self, method, path, body=None, **options):
        answer = super().send(method, path, body, **options)
        if path == "/webhooks":
            self.webhook = answer.json()
        return answer


def test_the_recipes_run_and_leave_the_money_where_they_say():
    app = Subscriber(create_tenant(slug=f"t{new_key()}"), rights=["webhooks"])
    last_day = app.tenant.today() + timedelta(days=30)
    with receiving() as receiver:
        try:
            assert run_guide("recipes.md", app, RECEIVER=receiver.url, LAST_DAY=last_day) >= 35
            receiver.secret = app.webhook["secret"]
            drain(*endpoints.in_use(app.tenant))
        finally:
            for endpoint in endpoints.in_use(app.tenant):  # Its port may next be someone else's.
                endpoints.remove(endpoint)

    assert app.available("ann", "lamps", "rugs") == [4000, 5400, 0]
    assert (app.balance("commission"), app.balance("bank")) == (600, 10_000 + 40_000)
    assert (app.holds("ben"), app.holds("ben", "EUR")) == ({}, {})
    assert app.balance("system:fees:EUR") == 200
    assert app.holds("cara", "CREDITS") == {"available": 150}
    assert [event["type"] for event in receiver.accepted] == ["monitor.triggered"]
    assert list(verify(app.tenant)) == []
