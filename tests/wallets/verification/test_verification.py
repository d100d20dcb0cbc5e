from datetime import timedelta

import pytest
from django.db import connection, transaction

from ledger import clock, ids
from ledger.errors import InsufficientFunds
from ledger.models import Entry
from ledger.verification import verify
from tests.wallets.holders import Holders
from wallets.models import Lot, Member
from wallets.operations.completion import settle
from wallets.operations.credit import credit
from wallets.operations.exchange import exchange
from wallets.operations.payment import Fee
from wallets.operations.refund import charge_back, refund
from wallets.operations.reservation import commit
from wallets.operations.withdrawal import withdraw
from wallets.rates import set_rate
from wallets.rewards.award import award
from wallets.rewards.conversion import convert
from wallets.rewards.programs import create_program


class History:
    """Wallets with one of everything. `names` holds public ids, and `uuids` the stored ones."""

    def __init__(self):
        h = Holders()
        self.tenant, usd, points = h.tenant, h.usd, h.books.asset("POINTS", 0)
        rows = {"ann": h.ann, "ben": h.ben, "top_up": h.credit(h.ann, 1000)}
        grant = h.credit(h.ann, 30, withdrawable=False, expires_at=clock.now() + timedelta(days=9))
        rows["lot"] = Lot.objects.get(transaction=grant)
        rows["payment"] = payment = h.pay(h.ann, h.shop, 100, fee=Fee(fixed=5))
        rows["refund"] = h.do(refund, transaction=payment, amount=10, reason="Damaged")
        rows["line"] = payment.lines.get(wallet=h.ann)
        rows["held"], rows["ended"] = h.reserve(h.ann, 25), h.reserve(h.ann, 8)
        h.do(commit, reservation=rows["ended"], amount=6)
        rows["pending"] = h.do(withdraw, from_wallet=h.ann, asset=usd, amount=40)
        rows["settled"] = h.do(withdraw, from_wallet=h.ann, asset=usd, amount=7)
        h.do(settle, transaction=rows["settled"])
        disputed = h.credit(h.ben, 50)
        h.pay(h.ben, h.shop, 20)
        h.do(charge_back, transaction=disputed, reason="Stolen card")
        with pytest.raises(InsufficientFunds):
            h.pay(h.savings, h.shop, 1)
        set_rate(from_asset=points, to_asset=usd, rate="0.015", actor="test", reciprocal=True)
        rows["exchange"] = self._exchange(h, points)
        program = create_program(
            tenant=h.tenant, code="club", token_asset=points, payout_asset=usd, daily_cap=9
        )
        rows["award"] = h.do(award, key="k1", program=program, owner=h.ann.owner, amount=3)
        rows["conversion"] = h.do(convert, program=program).first
        rows["member"] = Member.objects.get(program=program)
        rows["entry"] = Entry.objects.get(movement=payment.movement_ids[0], position=1)
        self.uuids = {name: row.id for name, row in rows.items()}
        self.uuids |= {"movement": payment.movement_ids[0], "purse": rows["lot"].purse_id}
        self.names = {name: row.public_id for name, row in rows.items()}
        self.names["movement"] = ids.show_id("mov", self.uuids["movement"])

    @staticmethod
    def _exchange(h, points):
        desk = h.open("desk")
        h.do(credit, wallet=desk, asset=points, amount=50)
        wallets = {"from_wallet": h.ann, "to_wallet": h.ann, "exchange_wallet": desk}
        swap = h.do(exchange, **wallets, asset=h.usd, to_asset=points, amount=30)
        h.do(refund, transaction=swap, reason="Changed their mind")
        return swap


@pytest.fixture(scope="module")
def history():
    return History()


def change(table, name, assignment):
    return f"UPDATE wallets_{table} SET {assignment} WHERE id = %({name})s"


ANN, LINE = "wallet ann in USD: ", "line {line} of wallet ann: "
LOT, PAYMENT = "lot {lot} of wallet ann: ", "transaction {payment}: "

# What tests/tampering does not try: the wording, several columns at once, and particular values.
# Each statement, and the beginnings of lines that it must cause.
TAMPERINGS = {
    "a lot's available": (
        change("lot", "lot", "available = 4, live = true"),
        ANN + "available in lots: stored 866, recomputed 862",
        LOT + "available: stored 4, recomputed 0",
    ),
    "closed": (change("wallet", "ann", "status = 'closed'"), ANN + "is closed but not empty"),
    "withdrawal reopened": (
        change("transaction", "settled", "status = 'pending'"),
        ANN + "pending withdrawals: stored 47, recomputed 40",
        "transaction {settled}: status: stored pending, recomputed succeeded",
    ),
    "line's figures": (
        change(
            "line",
            "line",
            "sequence = 9, balance_before = 1, balance_after = 2, debt_after = 3, direction = 'x',"
            "total_credits = 4, total_debits = 5, transaction_count = 6, wallet_id = %(ben)s",
        ),
        LINE + "sequence: stored 9, recomputed 3",
        LINE + "balance before: stored 1, recomputed 1030",
        LINE + "balance after: stored 2, recomputed 930",
        LINE + "debt after: stored 3, recomputed 0",
        LINE + "total credits: stored 4, recomputed 1030",
        LINE + "total debits: stored 5, recomputed 100",
        LINE + "transaction count: stored 6, recomputed 3",
        LINE + "direction: stored x, recomputed debit",
        LINE + "differs from its purse",
    ),
    "line's lots": (
        change("line", "line", "lots = jsonb_set(lots, '{0,balance_after}', '\"1\"')"),
        LINE + "leaves {lot} at 1, not 0",
    ),
    "line's lots unreadable": (change("line", "line", "lots = '7'"), "tenant "),
    "origin removed": (
        "UPDATE ledger_movement SET origin_id = NULL WHERE id = %(movement)s",
        "movement {movement}: transaction that lists it: stored {payment}, recomputed none",
        "entry {entry} of account system:wallet:ann:USD:available: is on a managed account",
    ),
    "payment's figures": (
        change("transaction", "payment", "amount = 9, fee = 1"),
        PAYMENT + "amount: stored 9, recomputed 100",
        PAYMENT + "fee: stored 1, recomputed 5",
        PAYMENT + "undone by 10, which is more than its 9",
    ),
    "exchange's figures": (
        change("transaction", "exchange", "to_amount = 19"),
        "transaction {exchange}: amount received: stored 19, recomputed 20",
        "transaction {exchange}: undone by 20, which is more than the 19 received",
    ),
    "conversion's figures": (
        change("transaction", "conversion", "amount = 1, to_amount = 1"),
        "transaction {conversion}: amount: stored 1, recomputed 3",
        "transaction {conversion}: payout: stored 1, recomputed 4",
    ),
    "member removed": (
        "DELETE FROM wallets_member WHERE id = %(member)s",
        "rewards payable in USD: balance: stored 4, recomputed 0",
    ),
    "remainder": (
        change("member", "member", "remainder = '3/2'"),
        "member {member}: its remainder 3/2",
    ),
}


def test_untouched_wallets_have_no_differences(history):
    assert list(verify(history.tenant)) == []


@pytest.mark.parametrize("kind", TAMPERINGS)
def test_tampering_is_named(history, kind):
    statement, *expected = TAMPERINGS[kind]
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(statement, history.uuids)
        lines = [str(difference) for difference in verify(history.tenant)]
        transaction.set_rollback(True)

    for beginning in expected:
        assert any(line.startswith(beginning.format(**history.names)) for line in lines), lines
