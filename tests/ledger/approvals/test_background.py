"""What those who ask and approve are shown beside a request."""

from datetime import date

import pytest

from ledger.links import list_url, page_url
from ledger.models import ApprovalRequest, Movement, StatementLine
from tests.ledger.admin.test_actions import deposit
from tests.ledger.approvals.test_four_eyes import approve, ask, decide
from tests.ledger.reconciliation.bank import load, statement
from tests.staff import ActionForm, staff_client, text_of
from tests.wallets.holders import Holders

REPEAT = "This may be a repeat"


@pytest.fixture
def h():
    h = Holders()
    h.ann_asks, h.ben_asks = (staff_client(h.tenant, "preparer") for _ in range(2))
    h.boss = staff_client(h.tenant, "approver")
    return h


def test_two_people_each_ask_to_refund_one_payment(h):
    h.credit(h.ann, 10000)
    payment = h.pay(h.ann, h.shop, 5000)
    refund = ("refund", payment.public_id)
    first = ask(h.ann_asks, h.tenant, *refund, amount="20", reason="Broken")
    link = f'href="{page_url(first)}"'
    assert REPEAT not in h.boss.get(page_url(first)).text
    for row in (payment, h.ann, h.shop):
        assert link in h.boss.get(page_url(row)).text
    assert link not in h.boss.get(page_url(h.ben)).text
    form = ActionForm(h.ben_asks, *refund)
    assert link in h.ben_asks.get(form.address).text
    assert link in form.send(amount="20", reason="It came broken").text

    second = ask(h.ben_asks, h.tenant, *refund, amount="20.00", reason="It came broken")
    other = ask(h.ben_asks, h.tenant, *refund, amount="3", reason="Late")
    assert REPEAT in h.boss.get(page_url(first)).text
    approve(h.boss, first)
    assert link not in h.boss.get(page_url(payment)).text

    ticked = {"action": "approve_selected", "_selected_action": [second.pk]}
    for page in (h.boss.get(page_url(second)), h.boss.post(list_url(ApprovalRequest), ticked)):
        assert REPEAT in page.text
        assert link in page.text
        assert "Posted by" not in page.text  # The first request's movement is no second repeat.
        assert f'href="{page_url(payment)}"' in page.text
        assert "Already refunded or reversed Refund of 20.00 USD" in text_of(page)
    told = text_of(h.boss.get(page_url(other)))
    assert "Refund of 20.00 USD" in told
    assert REPEAT not in told


def test_an_equal_journal_is_named_whoever_posted_it(h):
    h.books.move("bank", "bob", 1250, description="To someone else")
    h.books.move("bank", "alice", 1251, description="Another amount")
    request = ask(h.ann_asks, h.tenant, "post-journal", **deposit("12.5"))
    assert REPEAT not in h.boss.get(page_url(request)).text
    h.books.move("bank", "alice", 1250, description="By the API", effective_at=date(2025, 1, 2))
    told = text_of(h.boss.get(page_url(request)))
    assert f"{REPEAT}. The same was asked for or posted lately: By the API" in told


def test_a_reversals_approver_sees_its_reference_and_what_was_reversed(h):
    posted = h.books.move("bank", "alice", 900, reference="INV-7")
    h.books.reverse(posted, amount=200, reason="Overcharged")
    request = ask(h.ann_asks, h.tenant, "reverse-movement", posted.id, reason="x", extent="whole")
    told = text_of(h.boss.get(page_url(request)))
    assert "Reference INV-7" in told
    assert "Reversal of 2.00 USD: Overcharged" in told
    assert page_url(request) in h.boss.get(page_url(Movement.find(h.tenant, posted.id))).text


def test_a_banks_line_leads_to_the_request_that_waits_on_it(h):
    load(h.books, statement("03,Cash,5.00"))
    line = StatementLine.objects.get(tenant=h.tenant)
    fields = {"account": "alice", "date": str(line.day)}
    request = ask(h.ann_asks, h.tenant, "post-line", line.public_id, **fields)
    desk = h.ben_asks.get(f"/admin/do/post-line/{line.public_id}/").context["trail"][-1].url
    assert page_url(request) in h.ben_asks.get(desk).text


def test_the_second_approver_of_a_close_sees_the_checklist_and_what_it_strands(h):
    inside, after = (
        ask(h.ann_asks, h.tenant, "post-journal", **deposit("1"), date=day)
        for day in ("2025-09-30", "2025-10-01")
    )
    close = ask(h.boss, h.tenant, "close-book", "main", through="2025-09-30")
    page = staff_client(h.tenant, "approver").get(page_url(close))
    assert "Trial balance" in text_of(page)
    assert "Waiting approvals 2 open" in text_of(page)
    assert "Would be stranded" in page.text
    assert (page_url(inside) in page.text, page_url(after) in page.text) == (True, False)


def test_a_rejected_request_stays_on_its_askers_home_until_mended_or_dismissed(h):
    first, second = (ask(h.ann_asks, h.tenant, "post-journal", **deposit(n)) for n in "12")
    decide(h.boss, first, "reject", reason="Wrong account")
    decide(h.boss, second, "reject", reason="Not needed")
    assert "Wrong account" in h.ann_asks.get("/admin/").text
    assert "Wrong account" not in h.ben_asks.get("/admin/").text
    assert decide(h.ben_asks, second, "dismiss").status_code == 403
    assert "Not needed" not in decide(h.ann_asks, second, "dismiss").text

    form = ActionForm(h.ann_asks, "post-journal")
    form.address += f"?again={first.public_id}"
    assert h.ann_asks.get(form.address).context["form"].data == first.data
    assert "Wrong account" in h.ann_asks.get("/admin/").text
    mended = form.send(**deposit("3")).url
    assert "Rejected: Wrong account" in text_of(h.boss.get(mended))
    assert "turned down" not in h.ann_asks.get("/admin/").text
    assert h.ann_asks.get(f"/admin/do/create-book/?again={first.public_id}").status_code == 404
