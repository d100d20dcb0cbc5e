"""Changing a reward program's cap."""

from tests.api import ok, refused
from tests.wallets.api.test_limits import on

CLUB = "/reward-programs/club"


def test_a_cap_changes_from_its_day_and_a_later_change_can_be_replaced(app):
    def left():
        response = app.post(f"{CLUB}/awards", {"owner": "a", "amount": "1000"})
        remaining = app.failed(response, "daily_cap_exceeded")["remaining"]
        assert ok(app.get(f"{CLUB}/members/a"))["cap_left"] == remaining
        return int(remaining), int(ok(app.get(CLUB))["daily_cap"])

    with on(3, 10):
        app.asset("PTS", 0)
        terms = {"code": "club", "token_asset": "PTS", "payout_asset": "USD", "daily_cap": "50"}
        ok(app.post("/reward-programs", terms))
        ok(app.post(f"{CLUB}/awards", {"owner": "a", "amount": "30"}))
        ok(app.patch(CLUB, {"daily_cap": "900", "starts_on": "2026-03-12"}))
        changed = ok(app.patch(CLUB, {"daily_cap": "80", "starts_on": "2026-03-11"}))
        assert changed["cap_changes"] == [{"starts_on": "2026-03-11", "daily_cap": "80"}]
        assert left() == (20, 50)
    with on(3, 12):
        assert left() == (80, 80)
        ok(app.patch(CLUB, {"daily_cap": "5"}))
        assert left() == (5, 5)
        for field, bad in {"starts_on": "2026-03-11", "daily_cap": "0"}.items():
            response = app.patch(CLUB, {"daily_cap": "9", field: bad})
            assert refused(response, 400, "invalid_request")["field"] == field
