from playwright.sync_api import expect

from tests.browser.test_wallets import confirm
from tests.staff import sign_in
from tests.wallets.holders import Holders


def test_staff_find_a_payment_from_its_amount_and_refund_it(page):
    holders = Holders()
    zoe, shop = holders.open("zoe"), holders.open("fern-grocers")
    holders.credit(zoe, 20000)
    for amount in (567, 5670, 5671):
        holders.pay(zoe, shop, amount)
    sign_in(page, holders.tenant, "preparer")

    page.keyboard.press("Control+k")
    page.locator("#search-input-command").press_sequentially("$56.70")
    found = page.get_by_role("link", name="Payment of")
    expect(found).to_have_count(1)
    expect(found).to_contain_text("56.70 USD")
    found.click()
    page.get_by_role("link", name="Refund", exact=True).click()
    page.fill("[name=reason]", "It arrived broken")
    confirm(page, "Refund")

    expect(page.get_by_text("Refunded.")).to_be_visible()
    assert holders.held(zoe)[0] == 20000 - 567 - 5671
