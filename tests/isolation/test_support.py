"""The support role sees customers, and nothing of the general ledger."""

import re
from html import unescape

import pytest

from ledger.links import page_url
from ledger.models import Account, ApprovalRequest, Membership, Movement
from ledger.reconciliation.importing import Instructions, import_statement
from tests.api import ok
from tests.books import new_key
from tests.isolation.firm import Firm
from tests.isolation.stored import unchanged
from tests.isolation.test_roles import guarded
from tests.isolation.walk import Walk
from tests.staff import ActionForm, act, text_of
from wallets.models import Transaction, Wallet

# What docs/controls.md promises. Any other address must be refused.
OPEN = re.compile(
    r"/admin/(|search/|tenants/|two-factor/|logout/|jsi18n/|password_change/(done/)?)"
    r"|/admin/(wallet|owner)-lookup/"
    r"|/admin/own-requests/[^/]+/withdraw/"
    r"|/admin/wallets/(wallet|owner|transaction|lot|reservation|limit)/([^/]+/)?"
    r"|/admin/wallets/(line|debts|withdrawals)/"
    r"|/admin/do/(refund|freeze-wallet|freeze-owner)/[^/]+/"
    r"|/reports/wallet-statement/"
)


@pytest.fixture(scope="module")
def firm():
    """With an account of the ledger on the other side of credits and debits, one refused."""
    firm = Firm()
    firm.payroll = firm._make("/accounts", "payroll", type="asset", asset=firm.usd)
    other_side = {"counter_account": firm.payroll}
    firm.paid_in = firm.credit(firm.ann, 77_77, **other_side)["id"]
    ok(firm.debit(firm.ann, 70_00, **other_side))
    firm.credit(firm.ann, 100_00, fee={"fixed": "5", "account": firm.sales})
    firm.failed(firm.debit(firm.ann, 50_00, **other_side), "insufficient_funds")
    asked = {"amount": "1", "asset": firm.usd, "description": "Bonus", **other_side}
    assert act(firm.staff["preparer"], "credit-wallet", firm.ann, **asked).status_code == 302
    pay_in_at_the_bank(firm)
    return firm


def pay_in_at_the_bank(firm):
    """One line credits the wallet, and one settles its deposit."""
    due = {"to_wallet": firm.ann, "asset": firm.usd, "amount": "300"}
    deposit = ok(firm.post("/deposits", due), 201)["id"]
    giro, today = Account.find(firm.tenant, firm.named("giro")), firm.tenant.today()
    reference = Wallet.find(firm.tenant, firm.ann).payment_reference
    text = f"Date,Description,Amount\n{today},{reference},2.00\n{today},{deposit},3.00\n"
    how = Instructions(account=giro.code)
    ruled = import_statement(giro, text.encode(), how, name="giro.csv", actor="test").ruled
    assert {each.outcome for each in ruled.totals} == {"credited", "deposit_settled"}


def secrets_of(firm):
    accounts = Account.objects.filter(tenant=firm.tenant)
    rows = [*accounts, *Movement.objects.filter(tenant=firm.tenant)]
    rows += ApprovalRequest.objects.filter(tenant=firm.tenant).exclude(
        requester=firm.staff["support"].user
    )
    found = {row.public_id for row in rows} | {account.code for account in accounts}
    return found | {"/admin/ledger/", "system%3A", "ticket=", "above its floor", "Bonus", "stl_"}


def leaks(firm, text):
    return [secret for secret in secrets_of(firm) if secret in text]


def test_support_open_what_they_are_promised_and_no_more(walk, firm):
    client = firm.staff["support"]
    filled = {"_key": new_key(), "_tenant": firm.tenant.id, "_step": "confirmed", "reason": "Mine"}
    with unchanged(firm.tenant):
        for target in guarded(api=False):
            address, query = target.address(firm), target.parameters(firm)
            is_export = "format" in query and address.startswith("/admin/")
            if OPEN.fullmatch(address) and not is_export:
                status = walk.send(client, "GET", address, query).status
                walk.expect(status in (200, 302, 405), target, status)
            elif not target.route.endswith("<path:object_id>/"):
                for method in ("GET", "POST"):
                    status = walk.send(client, method, address, query, filled).status
                    shut = status == 403 or (is_export and method == "POST" and status == 405)
                    walk.expect(shut, method, target, status)
    assert not walk.faults, "\n".join(walk.faults[:20])


def test_nothing_that_support_can_click_through_to_shows_the_general_ledger(firm):
    client, walk, secrets = firm.staff["support"], Walk(None), secrets_of(firm)
    movement = Movement.objects.filter(tenant=firm.tenant).first()
    sought = [firm.mark, firm.reference, firm.payroll, movement.public_id, "system:", "a", "77.77"]
    waiting = ["/admin/", "/admin/?live=1", *(f"/admin/search/?s={text}" for text in sought)]
    waiting += [f"/reports/wallet-statement/?wallet={firm.ann}"]
    seen = set(waiting)
    while waiting:
        address = waiting.pop()
        answer = walk.send(client, "GET", address)
        text = answer.without(address.partition("?s=")[2])
        found = [secret for secret in secrets if secret in text]
        walk.expect(answer.status < 400 and not found, address, answer.status, found)
        links = {unescape(link) for link in re.findall(r'<a [^>]*href="(/[^"?]*)"', text)}
        waiting += links - seen
        seen |= links
    assert not walk.faults, "\n".join(walk.faults[:20])
    assert {page_url(each) for each in Transaction.objects.filter(tenant=firm.tenant)} <= seen
    as_viewer = firm.staff["viewer"].get(f"/admin/wallets/transaction/{firm.paid_in}/")
    assert firm.payroll in leaks(firm, as_viewer.text)


@pytest.mark.parametrize("four_eyes", [False, True])
def test_a_refund_by_support_waits_for_an_approver_and_names_no_account(firm, four_eyes):
    client, requests = firm.staff["support"], ApprovalRequest.objects.filter(tenant=firm.tenant)
    type(firm.tenant).objects.filter(pk=firm.tenant.pk).update(four_eyes=four_eyes)
    refunds = Transaction.objects.filter(tenant=firm.tenant, type="refund", refused=False)
    before = refunds.count()
    form = ActionForm(client, "refund", firm.paid_in)
    review = form.send(amount="0.50", reason="Twice")
    assert "Paid to the company 0.50" in text_of(review)
    assert form.send(amount="0.50", reason="Twice", _step="confirmed").url == "/admin/"
    home = client.get("/admin/")
    assert "Withdraw" in text_of(home)
    assert not leaks(firm, review.text + home.text)
    assert refunds.count() == before

    asked = requests.latest("id")
    seen = firm.staff["approver"].get(page_url(asked)).context["preview"].digest
    firm.staff["approver"].post(f"/admin/decide/{asked.public_id}/approve/", {"seen": seen})
    assert refunds.count() == before + 1


def test_support_are_not_told_the_balance_of_an_account_that_refuses_a_refund(firm):
    fields = {"amount": "70", "reason": "All of it"}
    told = act(firm.staff["preparer"], "refund", firm.paid_in, **fields)
    assert "above its floor" in text_of(told)
    answer = act(firm.staff["support"], "refund", firm.paid_in, **fields)
    assert "Finance staff see why" in text_of(answer)
    assert not leaks(firm, answer.text)


def test_support_withdraw_only_their_own_requests(firm):
    client, requests = firm.staff["support"], ApprovalRequest.objects.filter(tenant=firm.tenant)
    act(client, "refund", firm.paid_in, amount="0.10", reason="In error")
    for asked, status in [
        (requests.earliest("id"), "pending"),
        (requests.latest("id"), "withdrawn"),
    ]:
        client.post(f"/admin/own-requests/{asked.public_id}/withdraw/")
        assert requests.get(id=asked.id).status == status


def test_support_freeze_at_once_and_cannot_reopen(firm):
    client, ben = firm.staff["support"], firm.named("ben")
    act(client, "freeze-wallet", ben, reason="Phone stolen")
    assert Wallet.find(firm.tenant, ben).status == "frozen"
    assert client.get(f"/admin/do/reopen-wallet/{ben}/").status_code == 403


def test_someone_moved_to_support_no_longer_sees_what_they_asked_of_the_books(firm):
    client = firm._person("moved", "preparer")
    asked = {"amount": "2", "asset": firm.usd, "description": "Bonus"}
    assert act(client, "credit-wallet", firm.ann, **asked).status_code == 302
    Membership.objects.filter(user=client.user).update(role="support")
    assert "Bonus" not in client.get("/admin/").text
