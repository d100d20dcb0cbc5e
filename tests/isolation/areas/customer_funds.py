from ledger.models import Role
from ledger.reading.periods import DAY
from tests.api import ok
from wallets.funds.keeping import keep_records
from wallets.funds.records import record_day
from wallets.funds.signing import sign

KINDS = {"funds_record": "fundsrecord"}
PLAIN = {"customer_funds", "owners", "month", "short", "signed", "current"}
TEXT = {"note"}


def add_rows(firm):
    ok(firm.patch(f"/accounts/{firm.bank}", {"customer_funds": True}))
    record, _ = record_day(firm.tenant, firm.tenant.today() - DAY, actor="test")
    sign(record, login=0, actor=firm.named("signer"), role=Role.APPROVER, note=firm.mark)
    keep_records(firm.tenant)
