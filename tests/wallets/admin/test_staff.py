import re
from datetime import timedelta
from html import unescape

import pytest

from ledger import clock, jobs
from ledger.links import page_url
from ledger.models import Asset
from tests.books import Books, new_key
from tests.staff import ActionForm, act, staff_client, text_of
from wallets import reading
from wallets.engine.plan import Intent
from wallets.models import Member, Purse, Wallet
from wallets.operations.reservation import reserve


@pytest.fixture
def staff(books):
    books.asset("EUR", 2)
    client = staff_client(books.tenant)
    for code, asset in [("ann", "USD"), ("shop", "USD"), ("fx", "EUR")]:
        do(client, "open-wallet", code=code, owner=code, asset=asset, amount="100")
    return client


def do(client, name, subject=None, /, says="", **fields):
    """Review an action and confirm it. Gives the id that it leads to."""
    form = ActionForm(client, name, subject)
    if says:
        assert says in " ".join(map(": ".join, form.send(**fields).context["summary"]))
    done = form.send(_step="confirmed", **fields)
    assert done.status_code == 302, text_of(done)
    return done.url.split("/")[-2]


def held(tenant, code):
    wallet = Wallet.find(tenant, code)
    return {b.asset.code: b.available - b.debt for b in reading.balances([wallet])[wallet.id]}


def test_every_operation_does_what_it_said_and_every_link_opens(staff, tenant):
    usd = {"asset": "USD"}
    do(staff, "create-owner", code="new", type="merchant", says="Merchant")
    do(
        staff,
        "credit-wallet",
        "ann",
        amount="5",
        grant="on",
        says="Debit Promotions: 5.00 USD",
        **usd,
    )
    do(staff, "debit-wallet", "ann", amount="1", lot_order="expiring", says="ann: 1.00 USD", **usd)
    sent = do(staff, "transfer", "ann", amount="10", to_wallet="shop", says="shop: 10.00", **usd)
    do(staff, "refund", sent, amount="4", reason="Part", says="Add to ann: 4.00 USD")
    split = {"splits": "shop 3\nfx 1", "fee_percent": "10", **usd}
    paid = do(staff, "pay", "ann", amount="40", says="Add to shop: 27.00 USD", **split)
    do(staff, "set-rate", from_asset="USD", to_asset="EUR", rate="0.9", says="0.9 EUR")
    route = {"to_asset": "EUR", "to_wallet": "ann", "exchange_wallet": "fx", **usd}
    do(staff, "exchange", "ann", amount="10", says="Add to ann: 9.00 EUR", **route)
    do(staff, "settle", do(staff, "withdraw", "shop", amount="130", **usd), says="130.00 USD")
    failing = do(staff, "withdraw", "ann", amount="2", **usd)
    do(staff, "fail", failing, error_code="closed", reason="Closed", says="again: 2.00 USD")
    do(staff, "charge-back", paid, amount="40", reason="Fraud", says="Take from shop: 30.00 USD")
    debtor = Purse.objects.get(tenant=tenant, in_debt=True)
    do(staff, "write-off", debtor.id, amount="7", reason="Lost", says="Forgive shop: 7.00 USD")
    ann = {"wallet": Wallet.find(tenant, "ann"), "asset": Asset.find(tenant, "USD")}
    first, second = (
        reserve(amount=300, intent=Intent(tenant=tenant, actor="test", key=new_key()), **ann)
        for _ in range(2)
    )
    do(staff, "commit-reservation", first.reservation_id, amount="1", says="to ann: 2.00 USD")
    do(staff, "release-reservation", second.reservation_id, says="to ann: 3.00 USD")
    assets = {"token_asset": "EUR", "payout_asset": "USD"}
    do(staff, "create-program", code="club", daily_cap="5", says="5.00 EUR a day", **assets)
    do(staff, "award", "club", owner="ann", amount="3", says="Award to ann: 3.00 EUR")
    assert "waiting for a rate" in text_of(staff.get("/admin/wallets/program/club/"))
    do(staff, "set-rate", from_asset="EUR", to_asset="USD", rate="2")
    do(staff, "convert-rewards", "club", says="6.00 USD")
    member = Member.objects.get(tenant=tenant).public_id
    do(staff, "cash-out", member, amount="6", wallet="ann", says="Add to ann: 6.00 USD")
    do(staff, "withdraw", "ann", amount="3", **usd)
    for name in ("freeze-wallet", "reopen-wallet", "freeze-owner", "reopen-owner"):
        do(staff, name, "fx")
    do(staff, "close-owner", "new")

    assert held(tenant, "ann") == {"USD": 100 * (100 + 5 - 1 - 10 + 4 - 10 - 1 + 6 - 3), "EUR": 900}
    assert held(tenant, "shop") == {"USD": 100 * (100 + 10 - 4 + 27 - 130 - 30 + 7)}
    assert "owes 20.00 USD" in text_of(staff.get("/admin/wallets/wallet/shop/"))

    seen, waiting = set(), {"/admin/wallets/wallet/"}
    while waiting:
        seen.add(address := waiting.pop())
        page = staff.get(address)
        assert page.status_code == 200, address
        links = re.findall(r'href="(/admin/wallets/[^"]+)"', page.content.decode())
        waiting |= set(map(unescape, links)) - seen
    assert f"/admin/wallets/member/{member}/" in seen


def test_a_refused_form_shows_on_the_wallet_and_can_be_corrected(staff, tenant):
    form, fields = ActionForm(staff, "withdraw", "ann"), {"asset": "USD", "_step": "confirmed"}
    form.hidden["_key"] = form.send(amount="101", **fields).context["key"]
    assert "needs 101.00 USD" in text_of(staff.get("/admin/wallets/wallet/ann/"))
    assert [form.send(amount="1", **fields).status_code for _ in range(2)] == [302, 302]
    assert held(tenant, "ann") == {"USD": 9900}


def test_an_exchange_is_refused_if_its_rate_moved_after_it_was_shown(staff, tenant):
    do(staff, "set-rate", from_asset="USD", to_asset="EUR", rate="0.9")
    fields = {"asset": "USD", "to_asset": "EUR", "to_wallet": "ann", "exchange_wallet": "fx"}
    fields["quoted_at"] = clock.now().isoformat()
    do(staff, "set-rate", from_asset="USD", to_asset="EUR", rate="0.5")
    assert "not 9.00 EUR" in text_of(act(staff, "exchange", "ann", amount="10", **fields))
    assert held(tenant, "ann") == {"USD": 10000}


def test_a_reference_is_found_in_its_own_tenant_and_leads_to_movements_and_back(staff):
    made = do(staff, "credit-wallet", "ann", asset="USD", amount="2", reference="T-1")
    assert "Credit of 2.00 USD" in text_of(staff.get("/admin/search/?s=T-1"))
    other = staff_client(Books.open().tenant)
    assert "Credit of" not in text_of(other.get("/admin/search/?s=T-1"))
    assert other.get("/admin/wallet-lookup/?q=a").json() == {"found": []}
    page = staff.get(f"/admin/wallets/transaction/{made}/")
    movement = staff.get(f"/admin/ledger/movement/{page.context['movements'].rows[0].public_id}/")
    assert movement.context["origins"][0].url == page_url(page.context["row"])


def test_the_jobs_page_shows_the_last_run_and_warns_of_a_missing_worker(staff, tenant):
    with clock.stopped_at(clock.now() + timedelta(hours=1)):
        jobs.run_if_due(tenant, "conversions")
        shown = text_of(staff.get("/admin/jobs/"))
    assert "No worker seems to be running" in shown
    assert "No tokens were waiting." in shown


def test_reversing_a_write_off_names_both_sides(staff, tenant):
    paid = do(staff, "transfer", "ann", amount="10", to_wallet="shop", asset="USD")
    do(staff, "debit-wallet", "shop", amount="110", lot_order="expiring", asset="USD")
    do(staff, "charge-back", paid, amount="10", reason="Disputed")
    debt = Purse.objects.get(tenant=tenant, in_debt=True).id
    forgiven = do(staff, "write-off", debt, amount="10", reason="Gone", says="Debit Bad debts: 10")
    says = "Take from shop: 10.00 USD Credit Bad debts: 10.00 USD"
    do(staff, "reverse-transaction", forgiven, reason="Found", says=says)
    assert held(tenant, "shop") == {"USD": -10_00}
