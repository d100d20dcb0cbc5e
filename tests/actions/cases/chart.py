from ledger.models import Account, Asset, Book, Tenant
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


@case("correct-asset")
def correct_asset(s):
    s.books.asset("PTS", 2)
    yield Form("PTS", {"scale": 0}, reads="Decimal places 0")
    assert s.last(Asset, code="PTS").scale == 0


@case("correct-account")
def correct_account(s):
    yield Form("bob", {"type": "asset", "parent": "bank"}, reads="Parent bank")
    assert s.last(Account, code="bob", type="asset").parent.code == "bank"


@case("correct-time-zone", role="administrator")
def correct_time_zone(s):
    yield Form(None, {"timezone": "Asia/Tokyo"}, reads="Asia/Tokyo")
    assert Tenant.objects.get(id=s.tenant.id).timezone == "Asia/Tokyo"


@case("set-year-start")
def set_year_start(s):
    yield Form("main", {"month": "4", "day": "6"})
    assert s.last(Book, code="main").year_starts == "04-06"


@case("mark-customer-funds")
def mark_customer_funds(s):
    yield Form("bank", {"customer_funds": "on"}, reads="Yes")
    assert s.last(Account, code="bank").customer_funds
