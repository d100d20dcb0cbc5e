from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.ledger.reports.shop import open_shop
from tests.staff import sign_in


@pytest.fixture(scope="module")
def shop(django_db_setup):
    return open_shop()


def test_a_controller_charts_an_account_and_drills_to_a_days_entries(page, shop):
    sign_in(page, shop.tenant, "viewer")
    page.goto("/reports/daily-balances/")
    page.get_by_label("From", exact=True).fill("2026-03-01")
    page.get_by_label("To", exact=True).fill("2026-03-05")
    page.get_by_label("Accounts", exact=True).fill("bank")
    page.get_by_role("button", name="Show").click()
    page.wait_for_url("**/?from=2026-03-01&to=2026-03-05&book=main&account=bank")
    drawn = page.evaluate("Chart.getChart(document.querySelector('canvas')).data.datasets[0].data")
    assert drawn == [10300, 10800, 10795, 10595, 10602]

    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "10800.00,0.00,5.00,10795.00" in Path(download.value.path()).read_text()

    page.get_by_role("row", name="4 Mar 2026").get_by_role("link", name="200.00").click()
    expect(page.locator(".cf-table tbody tr")).to_have_count(1)
    expect(page.locator(".cf-table")).to_contain_text('Rent, "Café"')
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(Path(download.value.path()).read_text().splitlines()) == 2


def test_children_open_on_a_click_and_the_page_prints_without_its_controls(page, shop):
    sign_in(page, shop.tenant, "viewer")
    page.goto("/reports/trial-balance/?at=2026-03-10")
    rent = page.get_by_role("link", name="200.00")
    expect(rent).to_be_hidden()
    page.get_by_label("Accounts under Costs").click()
    expect(rent).to_be_visible()

    page.get_by_label("Accounts under Wallets").click()
    expect(page.get_by_role("row", name="system:w2")).to_contain_text("4.00")
    expect(page.get_by_role("row", name="Total of")).to_contain_text("7.00")

    page.emulate_media(media="print")
    expect(page.get_by_role("link", name="Excel")).to_be_hidden()
    expect(page.get_by_role("link", name="Daily balance report")).to_be_hidden()
    expect(page.get_by_text("· Book main ·")).to_be_visible()


def test_the_closing_figure_is_in_sight_on_a_phone(page, shop):
    sign_in(page, shop.tenant, "viewer")
    page.set_viewport_size({"width": 360, "height": 1600})
    page.goto("/reports/daily-balances/?from=2026-03-01&to=2026-03-05&asset=USD")
    expect(page.get_by_role("link", name="10,602.00").first).to_be_in_viewport(ratio=1)


def test_the_journal_form_warns_of_a_closing_journal(page, shop):
    sign_in(page, shop.tenant, "preparer")
    page.goto("/admin/do/post-journal/")
    warning = page.get_by_text("looks like a closing journal")
    page.fill("[name=lines-0-account]", "sales")
    expect(page.get_by_text("=Sales · Balance")).to_be_visible()
    page.fill("[name=lines-1-account]", "capital")
    expect(warning).to_be_visible()
    page.fill("[name=lines-1-account]", "bank")
    expect(warning).to_be_hidden()
