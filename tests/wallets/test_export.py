from datetime import UTC, date, datetime

from ledger import clock
from ledger.access.tenants import create_tenant
from ledger.imports import exports, zones
from ledger.models import Asset, Movement
from tests.books import new_key
from tests.ledger.imports.test_importing import as_csv, balances, empty_tenant, load
from tests.wallets.holders import Holders
from wallets.engine.plan import Intent
from wallets.engine.runner import run_all
from wallets.models import Wallet
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.opening import create_owner, open_wallet
from wallets.rates import set_rate
from wallets.rewards.award import award
from wallets.rewards.conversion import convert
from wallets.rewards.programs import create_program


def test_wallets_arrive_in_another_tenant_as_one_ordinary_account(tenant):
    usd = Asset.find(tenant, "USD")
    for code, amount in (("ann", 700), ("ben", 55)):
        create_owner(tenant=tenant, code=code)
        opening, paying = (Intent(tenant=tenant, actor="test", key=new_key()) for _ in range(2))
        open_wallet(code=code, owner=code, intent=opening)
        run_all(
            tenant, [credit_plan(Wallet.find(tenant, code), usd, amount, paying, None, LotTerms())]
        )

    copy = empty_tenant()
    load(copy, as_csv(exports.chart_sheet(tenant)), kind="chart")
    load(copy, as_csv(exports.journal_sheet(tenant)))

    held = {code: balance for code, balance in balances(copy).items() if balance}
    assert held == {"carried:wallets:USD": 755, "carried:funding:USD": 755}


def rewarded_in_tokyo(*moments):
    h = Holders("Asia/Tokyo")
    points = h.books.asset("POINTS", 0)
    set_rate(from_asset=points, to_asset=h.usd, rate="0.5", actor="test")
    program = create_program(
        tenant=h.tenant, code="club:gold", token_asset=points, payout_asset=h.usd, daily_cap=10
    )
    for moment in moments:
        with clock.stopped_at(moment):
            intent = Intent(tenant=h.tenant, actor="test", key=new_key(), reference="visit")
            award(intent=intent, program=program, owner=h.ann.owner, amount=4)
    return h, program


def copy_of(tenant):
    copy = create_tenant(slug=f"t{new_key()}", timezone="America/New_York")
    load(copy, as_csv(exports.chart_sheet(tenant)), kind="chart")
    return copy, as_csv(exports.journal_sheet(tenant))


def days(tenant):
    return sorted(Movement.objects.filter(tenant=tenant).values_list("day", flat=True))


MORNINGS = [datetime(2025, 3, day, 16, tzinfo=UTC) for day in (3, 4)]  # the next day, in Tokyo


def test_rewards_arrive_in_another_time_zone_on_their_own_days():
    h, program = rewarded_in_tokyo(*MORNINGS)
    with clock.stopped_at(datetime(2025, 3, 9, 16, tzinfo=UTC)):
        h.do(convert, program=program)
    copy, journal = copy_of(h.tenant)
    assert load(copy, journal).new > 2
    assert days(copy) == days(h.tenant)
    assert days(copy)[0] == date(2025, 3, 4)
    assert balances(copy)["carried:rewards-payable:USD"] == 400
    assert load(copy, journal).new == 0


def test_an_export_that_arrived_by_its_instants_is_still_known(monkeypatch):
    copy, journal = copy_of(rewarded_in_tokyo(*MORNINGS)[0].tenant)
    with monkeypatch.context() as released:
        released.setattr(zones, "keep_days", lambda *given: None)
        load(copy, journal)
    assert days(copy)[0] == date(2025, 3, 3)
    assert load(copy, journal).new == 0


def test_a_day_that_has_not_begun_is_announced_and_posted_once():
    copy, journal = copy_of(rewarded_in_tokyo(MORNINGS[0])[0].tenant)
    with clock.stopped_at(MORNINGS[0]):
        assert "import the file tomorrow" in load(copy, journal).notes[-1]
    assert load(copy, journal).new == 0
