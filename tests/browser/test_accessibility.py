"""axe-core over a page of each kind, in light and dark, and a day's job by keyboard alone."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from ledger.links import page_url
from ledger.models import ApprovalRequest
from tests.isolation.firm import Firm
from tests.staff import sign_in
from tests.wallets.holders import Holders

# Only colours differ in the dark, so only they are checked again.
SERIOUS = """async () => {
    const style = document.createElement("style");
    style.textContent = "* { transition: none !important }";
    document.head.append(style);
    const found = [];
    const dark = {runOnly: ["color-contrast", "link-in-text-block"]};
    for (const [theme, options] of Object.entries({light: {}, dark})) {
        document.documentElement.className = theme;
        const {violations} = await axe.run({...options, resultTypes: ["violations"]});
        for (const {id, impact, nodes} of violations)
            if (["serious", "critical"].includes(impact))
                for (const {html, failureSummary} of nodes.slice(0, 3))
                    found.push(`${theme} ${id}: ${html} ${failureSummary}`.replace(/\\s+/g, " "));
    }
    return found;
}"""


def findings(page):
    page.evaluate(AXE_SCRIPT)
    return [f"{page.url} {each}" for each in page.evaluate(SERIOUS)]


def test_no_page_has_a_serious_finding(page):
    firm = Firm()
    page.goto("/admin/login/")
    found = findings(page)
    root = sign_in(page, firm.tenant)
    root.is_superuser = True
    root.save()
    for address in [
        "/admin/",
        "/admin/wallets/transaction/",
        f"/admin/wallets/wallet/{firm.ann}/",
        f"/admin/ledger/account/{firm.till}/",
        page_url(ApprovalRequest.objects.filter(tenant=firm.tenant).earliest("id")),
        f"/admin/reconcile/{firm.bank}/",
        "/admin/close/",
        "/admin/do/post-journal/",
        f"/admin/auth/user/{root.pk}/change/",
        "/reports/daily-balances/?period=last-7-days",
    ]:
        assert page.goto(address).ok
        found += findings(page)

    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(f"/reports/wallet-statement/?wallet={firm.ann}")
    found += findings(page)
    page.goto(f"/admin/do/credit-wallet/{firm.ann}/")
    page.fill("[name=amount]", "much")
    page.select_option("[name=asset]", firm.usd)
    page.get_by_role("button", name="Review").click()
    expect(page.locator(".errorlist")).to_be_visible()
    page.keyboard.press("Control+k")
    expect(page.locator("#search-input-command")).to_be_focused()
    page.keyboard.type(firm.ann)
    expect(page.locator("#command-results a").first).to_be_visible()
    found += findings(page)
    assert not found, "\n".join(found)


def tab_to(page, name):
    """Press Tab until the control with this text or name has the focus, which must show."""
    focused = "[document.activeElement.innerText.trim(), document.activeElement.name]"
    for _ in range(40):
        page.keyboard.press("Tab")
        if name in page.evaluate(focused):
            assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") != "none"
            return
    raise AssertionError(f"Tab never reaches {name!r}.")


def test_support_find_a_wallet_freeze_it_and_log_out_by_keyboard(page):
    h = Holders()
    user = sign_in(page, h.tenant, "support")
    page.keyboard.press("Control+k")
    expect(page.locator("#search-input-command")).to_be_focused()
    page.keyboard.type(h.ann.public_id)
    expect(page.locator("#command-results li").first).to_be_visible()
    page.keyboard.press("ArrowDown")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    tab_to(page, "Skip to the page")
    page.keyboard.press("Enter")
    tab_to(page, "Freeze")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    tab_to(page, "reason")
    page.keyboard.type("Phone stolen\n")
    expect(page.get_by_text("Reason: Phone stolen")).to_be_visible()

    tab_to(page, f"account_circle\n{user.username}")
    page.keyboard.press("Enter")
    tab_to(page, "Log out")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    page.goto("/admin/")
    expect(page.locator("#login-form")).to_be_visible()
