from datetime import timedelta

from playwright.sync_api import expect

from tests.browser.sidebar import follow
from tests.ledger.reconciliation.bank import load
from tests.staff import sign_in


def test_a_preparer_reconciles_a_statement_to_zero(page, books, tmp_path):
    books.account("charges", "expense")
    day = books.tenant.today() - timedelta(days=3)
    books.move("bank", "alice", 500_00, effective_at=day, reference="INV-1")
    for name in ("alice", "bob"):
        books.move("bank", name, 20_00, effective_at=day)
    (file := tmp_path / "statement.csv").write_text(
        f"Date,Description,Amount,Balance\n{day},Paid INV-1,500,500\n"
        f"{day},Cash,20,520\n{day},Cash,20,540\n{day},Account fee,-12.50,527.50\n"
    )
    sign_in(page, books.tenant, "preparer")
    follow(page, "Bank statements")
    page.get_by_role("link", name="Import a statement").click()
    page.wait_for_url("**/new/")
    page.goto(f"{page.url}?account=bank")  # Choosing the file must leave this filled in.
    page.set_input_files("[name=file]", file)
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("4 new, 0 known")).to_be_visible()
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("Matched automatically: 1")).to_be_visible()

    page.get_by_role("button", name="Tick all").click()
    page.get_by_role("button", name="Accept ticked").click()
    expect(page.locator("[data-difference]")).to_have_text("12.50")
    page.get_by_label("Account fee").check()
    expect(page.locator("output")).to_have_text("1 ticked; the sides are 12.50 apart.")
    page.get_by_role("link", name="Post", exact=True).click()
    expect(page.locator("[name=account]")).to_be_focused()
    page.keyboard.type("charges")
    page.get_by_role("button", name="Post and match").click()
    expect(page.locator("[data-difference]")).to_have_text("0.00")
    expect(page.get_by_text("Awaits the statement after")).to_be_visible()
    assert (books.balance("bank"), books.balance("charges")) == (527_50, 12_50)


def test_a_match_takes_its_difference_in_the_same_step(page, books):
    books.account("charges", "expense")
    books.move("bank", "alice", 1192_00, description="Invoice")
    load(books, f"Date,Description,Amount,Balance\n{books.tenant.today()},Wire,1190,1190".encode())
    sign_in(page, books.tenant, "preparer")
    page.get_by_role("link", name="is not reconciled").click()
    page.get_by_label("Wire").check()
    expect(page.get_by_label("Post the difference to")).to_be_hidden()
    page.get_by_label("Invoice").check()
    page.get_by_label("Post the difference to").fill("charges")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Reconciled", exact=True)).to_be_visible()
    assert (books.balance("bank"), books.balance("charges")) == (1190_00, 2_00)
