from ledger.models import Account
from ledger.reconciliation.importing import Instructions, import_statement
from tests.api import ok

KINDS = {"rule": "bankrule", "before": "bankrule", "to_account": "account", "receipt": "receipt"}
PLAIN = {"waiting"}
TEXT = {"action", "contains"}
_FIRST = {"code": "", "account": "bank", "action": "post", "contains": "Never", "to_account": "bob"}
BODIES = {
    "bank-rules": lambda app, target: [_FIRST | {"before": "gifts"}],
    "bank-rules/{rule}": lambda app, target: [{"to_account": "bob", "before": "gifts"}],
}


def add_rows(firm):
    rule = {"code": f"{firm.mark}-rule", "action": "post", "contains": firm.mark}
    terms = {"account": firm.till, "to_account": firm.sales}
    ok(firm.post("/bank-rules", rule | terms), 201)
    giro = firm._make("/accounts", "giro", type="asset", asset=firm.usd)
    rule = {"code": firm.named("wallets"), "action": "wallets", "account": giro}
    ok(firm.post("/bank-rules", rule), 201)
    text = f"Date,Description,Amount\n{firm.tenant.today()},{firm.mark},6.00\n".encode()
    bank, how = Account.find(firm.tenant, giro), Instructions(account=giro)
    import_statement(bank, text, how, name=firm.mark, actor=firm.mark)
