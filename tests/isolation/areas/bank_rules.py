from tests.api import ok

KINDS = {"rule": "bankrule", "to_account": "account"}
TEXT = {"action", "contains"}


def _rule(app, target):
    return [{"code": "charges", "account": "bank", "action": "post", "to_account": "alice"}]


BODIES = {"bank-rules": _rule}


def add_rows(firm):
    rule = {"code": f"{firm.mark}-rule", "action": "post", "contains": firm.mark}
    ok(firm.post("/bank-rules", rule | {"account": "bank", "to_account": "alice"}), 201)
