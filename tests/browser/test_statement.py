from playwright.sync_api import expect

from tests.browser.sidebar import follow
from tests.pdf import pdf_pages
from tests.staff import sign_in
from tests.wallets.holders import Holders
from wallets.operations.refund import charge_back


def test_support_send_a_customer_a_statement(page):
    h = Holders()
    disputed = h.credit(h.ann, 200_00)
    h.pay(h.ann, h.shop, 165_00)
    h.do(charge_back, transaction=disputed, reason="Stolen card")
    sign_in(page, h.tenant, "support")
    follow(page, "Wallets")
    page.get_by_role("link", name="ann", exact=True).first.click()
    with page.expect_download() as recent:
        page.get_by_role("link", name="PDF").click()

    page.get_by_role("link", name="Open the USD statement").click()
    page.get_by_role("link", name="This year").click()
    expect(page.get_by_role("row", name="Owed 0.00")).to_contain_text("165.00")
    with page.expect_download() as whole_year:
        page.get_by_role("link", name="PDF").click()

    for download in (recent.value, whole_year.value):
        assert download.suggested_filename.endswith(".pdf")
        (text,) = pdf_pages(download.path().read_bytes())
        assert all(words in text for words in ["Payment to shop", "Chargeback", "Owed 0.00 165.00"])
