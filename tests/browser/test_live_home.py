import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from ledger import chart
from tests.staff import sign_in
from tests.web import web_server

SET_HIDDEN = """hidden => {
    Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
}"""


@pytest.fixture
def site():
    with web_server() as server:
        yield server.address.url


def test_the_home_page_follows_the_books_while_it_is_seen_and_signed_in(page, books):
    def shows(locator, text):
        expect(locator).to_contain_text(text, timeout=90_000)

    for code in ("bank", "alice"):
        chart.update_account(books.find(code), customer_funds=True)
    sockets, drawings = [], []
    page.on("websocket", lambda socket: sockets.append(socket))
    page.on("request", lambda request: "?live" in request.url and drawings.append(request))
    sign_in(page, books.tenant, "viewer")
    home, indicator = page.locator("[data-stream]"), page.locator("[data-live]")
    shows(indicator, "Live")
    shows(home, "Nothing has been posted yet")
    assert not drawings

    for amount in range(1, 31):
        books.move("bank", "alice", amount * 100, description=f"Deposit {amount}")
    shows(home, "Deposit 30")
    shows(home, "465.00")  # 1 + 2 + … + 30
    assert len(drawings) < 10

    page.evaluate(SET_HIDDEN, True)
    shows(indicator, "Paused")
    if not sockets[0].is_closed():
        sockets[0].wait_for_event("close")
    books.move("bank", "bob", 1, description="Made out of sight")
    page.evaluate(SET_HIDDEN, False)
    shows(home, "Made out of sight")
    shows(indicator, "Live")

    (cookie,) = [each for each in page.context.cookies() if each["name"] == "counterfoil"]
    Session.objects.filter(pk=cookie["value"]).delete()
    shows(indicator, "Not live")
