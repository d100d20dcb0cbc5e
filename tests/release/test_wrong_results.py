"""Books that hold a release's wrong results keep them as history, verify and go on."""

from pathlib import Path

from ledger.models import Tenant
from ledger.verification import verify
from tests.api import ok
from tests.counterfoil.databases import command, connected, new_database
from tests.tampering.books import on
from tests.wallets.api.app import App


def test_they_verify_and_go_on():
    backup = Path(__file__).with_name("wrong-results-1.backup")
    with new_database() as name, connected(name), on(9):
        assert "no differences" in command("restore", backup)
        app = App(Tenant.objects.get())
        assert (app.holds("lapsed"), app.holds("a", "GOLD")) == ({"debt": 100}, {"available": 2})
        # The second promotion expired only now, and as the release would have had it.
        assert (app.balance("marketing"), app.balance("system:expired:USD")) == (40, 140)

        bought = app.walk("/transactions", {"type": "exchange"}, order="asc")[-1]
        assert ok(app.then(bought, "refund"), 201)["to_amount"] == "1"
        (dispute,) = app.walk("/transactions", {"type": "chargeback", "wallet": "lapsed"})
        ok(app.then(dispute, "reverse"), 201)
        ok(app.then({"id": dispute["original"]}, "chargeback"), 201)
        assert (app.holds("lapsed"), app.balance("system:expired:USD")) == ({}, 40)
        assert list(verify(app.tenant)) == []
