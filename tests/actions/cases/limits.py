from ledger.models import Monitor
from tests.actions import Form, case
from wallets.models import Limit, Owner


@case("create-limit")
def create_limit(s):
    fields = {"code": "daily", "tier": "basic", "kind": "sent", "period": "day", "asset": "USD"}
    yield Form(None, fields | {"max": "100"}, reads="100.00 USD sent a day")
    assert s.last(Limit).max == 10000


@case("change-limit")
def change_limit(s):
    s.after("create-limit")
    yield Form("daily", {"max": "250", "active": "on"}, reads="Becomes 250.00 USD")
    assert s.last(Limit).max == 25000


@case("change-tier")
def change_tier(s):
    yield Form("ben", {"tier": "gold"}, reads="From none to gold")
    assert s.last(Owner, code="ben").tier == "gold"


@case("monitor-account")
def monitor_account(s):
    yield Form(None, {"account": "bank", "side": "below", "amount": "-20"})
    assert s.last(Monitor).below == -2000


@case("monitor-wallet")
def monitor_wallet(s):
    yield Form("ben", {"asset": "USD", "side": "above", "amount": "20"})
    assert s.last(Monitor, wallet="ben").above == 2000


@case("remove-monitor")
def remove_monitor(s):
    s.after("monitor-account")
    yield Form(s.last(Monitor).public_id, reads="bank below -20.00 USD")
    assert s.last(Monitor).removed_at
