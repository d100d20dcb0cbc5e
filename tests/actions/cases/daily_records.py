from ledger import chart
from ledger.reading.periods import DAY
from tests.actions import Form, case
from wallets.models import FundsRecord, FundsSignature


@case("record-funds")
def record_funds(s):
    chart.update_account(s.books.find("bank"), customer_funds=True)
    yield Form(None, {"day": str(s.tenant.today() - DAY)})
    assert s.last(FundsRecord).day == s.tenant.today() - DAY


@case("sign-funds-record")
def sign_funds_record(s):
    s.after("record-funds")
    yield Form(s.last(FundsRecord).public_id, {"note": "Seen"})
    assert s.last(FundsSignature).note == "Seen"
