import re
from datetime import timedelta
from io import BytesIO
from pathlib import Path

from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from ledger.models import Movement
from tests.browser.sidebar import follow
from tests.browser.test_journal import type_line
from tests.staff import sign_in, staff_user


def enter_accrual(page, description, day):
    page.get_by_role("link", name="New journal entry").first.click()
    page.fill("[name=description]", description)
    page.locator("form input[name=date]").fill(day.isoformat())
    type_line(page, 0, "power", "debit", "1,234.56")
    type_line(page, 1, "accruals", "credit", "1,234.56")
    page.get_by_role("button", name="Send for approval").click()


def test_a_team_closes_its_month(page, books):
    tenant = books.tenant
    month_end = tenant.today().replace(day=1) - timedelta(days=1)
    books.account("power", "expense", name="Electricity")
    books.account("accruals", "liability", name="Accrued expenses")
    movements = Movement.objects.filter(tenant=tenant)
    staff_user(tenant, "administrator")  # With a second person, four eyes applies.

    sign_in(page, tenant, "preparer")
    enter_accrual(page, "Unbilled electricity", month_end)
    expect(page.get_by_text("Nothing has happened yet.")).to_be_visible()
    assert not movements.exists()
    preparer = page.context.cookies()

    page.context.clear_cookies()
    sign_in(page, tenant, "approver")
    page.get_by_role("link", name="1 request waits for approval").click()
    page.get_by_role("button", name="Approve").click()

    follow(page, "Balance sheet")
    page.get_by_role("link", name="End of last month").click()
    page.wait_for_url("**period=last-month*")
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel").click()
    book = CalamineWorkbook.from_filelike(BytesIO(Path(download.value.path()).read_bytes()))
    assert any(
        "accruals" in row and 1234.56 in row for row in book.get_sheet_by_index(0).to_python()
    )
    page.get_by_role("row", name="Accrued expenses").get_by_role("link", name="1,234.56").click()
    page.get_by_role("link", name="Unbilled electricity").click()
    expect(page.get_by_role("heading", name="Unbilled electricity").last).to_be_visible()

    follow(page, "Close a period")
    page.get_by_role("button", name="Close through").click()
    page.get_by_role("button", name="Send for approval").click()
    expect(page.get_by_text("Nothing has happened yet.")).to_be_visible()
    request = page.url
    page.context.clear_cookies()
    sign_in(page, tenant, "administrator")
    page.goto(request)
    page.get_by_role("button", name="Approve").click()
    follow(page, "Closed periods")
    page.locator(".cf-table tbody a").first.click()
    expect(page.get_by_text(re.compile("[0-9a-f]{64}")).first).to_be_visible()

    page.context.clear_cookies()
    page.context.add_cookies(preparer)
    page.goto("/admin/")
    expect(page.get_by_text(f"Closed through {month_end.day} {month_end:%b %Y}")).to_be_visible()
    enter_accrual(page, "A late bill", month_end)
    expect(page.locator("form").get_by_text("is closed through")).to_be_visible()
    assert [each.day for each in movements] == [month_end]
