"""Many balances in one call."""

from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext

from counterfoil import Ledger
from tests.api import ok, refused


def test_balances_come_in_the_order_asked_for_each_with_its_own_children(api, books):
    books.account("child", parent="alice")
    grandchild = books.account("grandchild", parent="child")
    books.move("bank", "grandchild", 7, effective_at=date(2025, 3, 3))
    books.move("bank", "alice", 100)
    asked = f"child,bank,alice,{grandchild.public_id},bob"

    def read(**at):
        rows = ok(api.get("/balances", account=asked, **at))["data"]
        return [(x["account"], int(x["balance"]), int(x["balance_with_children"])) for x in rows]

    assert read() == [
        ("child", 0, 7),
        ("bank", 107, 107),
        ("alice", 100, 107),
        ("grandchild", 7, 7),
        ("bob", 0, 0),
    ]
    assert read(at="2025-03-03")[1:3] == [("bank", 7, 7), ("alice", 0, 7)]


def test_a_thousand_take_the_statements_of_one(books):
    def statements(codes):
        with CaptureQueriesContext(connection) as queries:
            assert len(Ledger(books.tenant).balances(codes)) == len(codes)
        return len(queries)

    assert statements(["bank"]) == statements(["alice", "bob"] * 500)


def test_too_many_or_an_unknown_one_is_refused(api):
    for asked, status, code in [
        (",".join(["bank"] * 1001), 400, "invalid_request"),
        ("bank,,bob", 400, "invalid_request"),
        ("bank,nobody", 404, "not_found"),
    ]:
        assert refused(api.get("/balances", account=asked), status, code)["field"] == "account"
