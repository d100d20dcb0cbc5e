from tests.actions import Form, case
from wallets.models import Member, Program


@case("create-program")
def create_program(s):
    s.after("set-rate")
    club = {"code": "club", "token_asset": "PTS", "payout_asset": "USD", "daily_cap": "50"}
    yield Form(None, club, reads="At most 50 PTS a day")


@case("award")
def award(s):
    s.after("create-program")
    yield Form("club", {"owner": "ann", "amount": "20"}, reads="Award to ann 20 PTS")


@case("award-member")
def award_member(s):
    s.after("award")
    yield Form(s.last(Member).id, {"owner": "ann", "amount": "10"}, reads="Award to ann 10 PTS")


@case("convert-rewards")
def convert(s):
    s.after("award-member")
    yield Form("club")


@case("cash-out")
def cash_out(s):
    s.after("convert-rewards")
    yield Form(s.last(Member).id, {"wallet": "ann", "amount": "3"}, reads="Add to ann 3.00 USD")
    assert s.held(s.ann) == (300, 0, 0, 0)


@case("change-cap")
def change_cap(s):
    s.after("create-program")
    yield Form("club", {"daily_cap": "80"}, reads="At most 80 PTS a day")
    assert s.last(Program).cap_today == 80
