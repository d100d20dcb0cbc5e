from ledger.models import Account, Asset, Book
from tests.actions import Form, case


@case("create-book")
def create_book(s):
    yield Form(None, {"code": "side"})
    assert s.last(Book).code == "side"


@case("create-asset")
def create_asset(s):
    yield Form(None, {"code": "PTS", "scale": 0})
    assert s.last(Asset, code="PTS").scale == 0


@case("create-account")
def create_account(s):
    fields = {"code": "loan", "type": "asset", "asset": "USD", "book": "main", "floor": "-5"}
    yield Form(None, fields, reads="-5.00 USD", spare={"parent": "bank"})
    assert s.last(Account, code="loan").min_balance == -500


@case("rename-account")
def rename_account(s):
    yield Form("bob", {"name": "Robert"})
    assert s.last(Account, code="bob").name == "Robert"


@case("set-account-floor")
def set_floor(s):
    yield Form("bob", {"floor": "-9"}, reads="-9.00 USD")
    assert s.last(Account, code="bob").min_balance == -900


@case("set-account-status")
def set_status(s):
    yield Form("bob", {"status": "closed"}, reads="Closed")
    assert s.last(Account, code="bob").status == "closed"
