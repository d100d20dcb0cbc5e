from tests.api import ok


def add_rows(firm):
    gone = ok(firm.post("/owners", {"code": firm.named("gone"), "name": firm.mark}))["code"]
    ok(firm.post(f"/owners/{gone}/erase", {"reason": firm.mark}), 201)
