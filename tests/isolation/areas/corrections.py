from tests.api import ok
from tests.books import new_key


def reparenting(app, target):
    """Only an unused account can be moved, so a new one becomes the target."""
    unused = {"code": f"n{new_key()}", "type": "asset", "asset": "USD"}
    target["account"] = ok(app.post("/accounts", unused))["code"]
    return [{"parent": "bank"}]


BODIES = {"accounts/{account}": reparenting}
