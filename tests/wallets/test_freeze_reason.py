from ledger.links import page_url
from tests.staff import act, staff_client, text_of
from tests.wallets.holders import Holders


def test_a_wallets_page_shows_why_it_or_its_owner_is_frozen_while_that_lasts():
    h = Holders()
    staff = staff_client(h.tenant)
    act(staff, "freeze-wallet", "ann", reason="Stolen phone")
    act(staff, "freeze-owner", "ann", reason="Court order")
    told = text_of(staff.get(page_url(h.ann)))
    assert "Reason: Court order The wallet itself is frozen. Reason: Stolen phone" in told
    assert "Reason: Court order" in text_of(staff.get(page_url(h.ann.owner)))

    act(staff, "reopen-owner", "ann")
    assert "receive. Reason: Stolen phone" in text_of(staff.get(page_url(h.ann)))
    act(staff, "reopen-wallet", "ann")
    act(staff, "freeze-wallet", "ann")
    assert "Stolen phone" not in text_of(staff.get(page_url(h.ann)))
