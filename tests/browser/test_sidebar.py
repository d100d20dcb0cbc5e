from playwright.sync_api import expect

from tests.staff import sign_in


def test_the_sidebar_fits_a_laptop_whichever_group_is_open(page, tenant):
    page.set_viewport_size({"width": 1440, "height": 900})
    sign_in(page, tenant)
    links = page.get_by_role("navigation", name="Menu")
    for group in page.locator("#nav-sidebar summary").all():
        group.press("Enter")
        expect(page.locator("#nav-sidebar details[open]")).to_have_count(1)
        assert links.evaluate("nav => nav.scrollHeight <= nav.clientHeight"), group.inner_text()
        expect(links.get_by_role("link", name="Daily balance report")).to_be_in_viewport(ratio=1)

    page.goto("/reports/trial-balance/")
    expect(links.locator("[aria-current]")).to_have_text("Trial balance")
    expect(links.locator("[aria-current]")).to_be_visible()

    page.set_viewport_size({"width": 390, "height": 844})
    expect(links).to_be_hidden()
    page.get_by_role("button", name="Menu").press("Enter")
    expect(page.get_by_role("button", name="Close the menu")).to_be_focused()
    page.keyboard.press("Escape")
    expect(links).to_be_hidden()
