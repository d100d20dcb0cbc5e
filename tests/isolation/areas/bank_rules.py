from tests.api import ok

KINDS = {"rule": "bankrule", "to_account": "account"}
TEXT = {"action", "contains"}
BODIES = {"bank-rules/<rule>": lambda app, target: [{"to_account": "bob"}]}


def add_rows(firm):
    rule = {"code": f"{firm.mark}-rule", "action": "post", "contains": firm.mark}
    terms = {"account": firm.till, "to_account": firm.sales}
    ok(firm.post("/bank-rules", rule | terms), 201)
