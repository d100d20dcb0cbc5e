from datetime import timedelta
from pathlib import Path

from playwright.sync_api import expect

from ledger.models import Account, Attachment, Schedule
from ledger.schedules.occurrences import post_due
from tests.browser.test_journal import type_line
from tests.staff import sign_in, staff_user

INVOICE = {"name": "invoice.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.7 Audit fee"}


def test_an_accrual_with_its_invoice_is_rejected_mended_and_approved(page, books):
    tenant, yesterday = books.tenant, books.tenant.today() - timedelta(days=1)
    books.account("audit", "expense")
    books.account("accruals")
    staff_user(tenant, "approver")

    def become(cookies):
        page.context.clear_cookies()
        page.context.add_cookies(cookies)
        page.goto("/admin/")

    sign_in(page, tenant, "approver")
    approver = page.context.cookies()
    page.context.clear_cookies()
    sign_in(page, tenant, "preparer")
    preparer = page.context.cookies()

    page.get_by_role("link", name="New journal entry").first.click()
    page.fill("[name=description]", "Audit fee")
    page.fill("[name=date]", str(yesterday))
    page.get_by_label("Reverses on").fill(str(tenant.today()))
    type_line(page, 0, "audit", "debit", "2,100")
    type_line(page, 1, "accruals", "credit", "2,100")
    page.get_by_label("Attachments").set_input_files(INVOICE)
    page.get_by_role("button", name="Send for approval").click()
    expect(page.get_by_text("Nothing has happened yet")).to_be_visible()
    asked = page.url

    become(approver)
    page.goto(asked)
    with page.expect_download() as download:
        page.get_by_role("link", name="invoice.pdf").click()
    assert Path(download.value.path()).read_bytes() == INVOICE["buffer"]
    page.get_by_label("Reason for rejecting").fill("The invoice says 1,200")
    page.get_by_role("button", name="Reject").click()
    expect(page.get_by_text("The invoice says 1,200")).to_be_visible()

    become(preparer)
    expect(page.get_by_role("cell", name="The invoice says 1,200")).to_be_visible()
    page.get_by_role("link", name="Edit and send again").click()
    expect(page.get_by_role("checkbox", name="invoice.pdf")).to_be_checked()
    page.fill("[name=lines-0-debit]", "1,200")
    page.fill("[name=lines-1-credit]", "1,200")
    page.get_by_role("button", name="Send for approval").click()
    expect(page.get_by_text("Sent again, in place of")).to_be_visible()
    mended = page.url

    become(approver)
    page.goto(mended)
    page.get_by_role("button", name="Approve").click()
    page.get_by_role("link", name="See the result").click()
    expect(page.get_by_role("link", name="invoice.pdf")).to_be_visible()
    expect(page.get_by_role("link", name="Set to reverse itself")).to_be_visible()
    accrual = Attachment.objects.get(tenant=tenant).movement
    assert Schedule.objects.get(tenant=tenant).reverses == accrual
    post_due(tenant)
    assert (books.balance("audit", at=yesterday), books.balance("audit")) == (120000, 0)


def test_the_account_form_suggests_no_floor_for_equity_income_and_expenses(page, books):
    sign_in(page, books.tenant)
    page.goto("/admin/do/create-account/")
    for kind in ("income", "asset", "expense", "liability", "equity"):
        page.select_option("[name=type]", kind)
        ticked = kind not in ("asset", "liability")
        expect(page.locator("[name=no_floor]")).to_be_checked(checked=ticked)
    page.fill("[name=code]", "retained")
    page.select_option("[name=asset]", "USD")
    page.get_by_role("button", name="Create account").click()
    expect(page.get_by_text("Created the account")).to_be_visible()
    assert Account.find(books.tenant, "retained").min_balance is None
