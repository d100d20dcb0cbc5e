from playwright.sync_api import expect

from ledger.access import two_factor
from tests.ledger.access.people import PASSWORD, Person, app_code


def give_password(page, person):
    page.goto("/admin/")
    page.fill("[name=username]", person.name)
    page.fill("[name=password]", PASSWORD)
    page.click("#login-form [type=submit]")


def test_someone_sets_up_the_codes_that_their_tenant_requires_and_signs_in_with_one(page, tenant):
    two_factor.require(tenant, on=True)
    ann = Person(tenant)
    give_password(page, ann)
    key = page.inner_text("#key")
    assert page.get_by_alt_text("QR code").evaluate("image => image.naturalWidth") > 100
    page.fill("[name=code]", app_code(key))
    page.fill("[name=password]", PASSWORD)
    page.get_by_role("button", name="Turn on").click()
    assert len(page.inner_text("#secret").split()) == 10

    page.context.clear_cookies()
    give_password(page, ann)
    page.fill("[name=code]", app_code(key, 1))
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Search the books").click()
    page.get_by_placeholder("Type to search").press_sequentially("alice")
    expect(page.locator("#command-results")).to_contain_text("alice", timeout=15_000)


def test_the_api_docs_work_under_the_policy_which_stops_an_inline_script(page, failures):
    page.set_default_timeout(60_000)  # The server first has to draw up the description.
    page.goto("/docs/")
    page.locator("[data-path]").first.click()  # Of so many routes, only those in view are drawn.
    page.get_by_role("button", name="Try it out").wait_for()
    assert failures == []

    with page.context.expect_event("weberror"):
        page.evaluate("""() => {
            const script = Object.assign(document.createElement("script"), {text: "ran = true"});
            document.body.append(script);
        }""")
    assert page.evaluate("window.ran") is None
    assert "content security policy" in failures.pop()
