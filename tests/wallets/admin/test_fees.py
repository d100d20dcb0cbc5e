"""What staff are shown of a fee before they confirm is what is then posted."""

import pytest

from ledger.verification import verify
from tests.api import ok
from tests.ledger.reconciliation.bank import lines, load
from tests.staff import ActionForm, staff_client, text_of
from tests.wallets.admin.test_staff import do
from tests.wallets.api.app import App

USD = {"asset": "USD", "amount": "10"}


@pytest.fixture
def app(books):
    app = App.open(books)
    app.credit("a", 100_00)
    yield app
    assert list(verify(books.tenant)) == []


@pytest.fixture
def staff(app):
    return staff_client(app.tenant)


def test_a_split_commit_with_a_fee_keeps_the_rest_and_is_refunded_by_one_payee(app, staff):
    hold = ok(app.reserve("a", 50_00))
    fields = {"amount": "30", "splits": "shop 2\nb 1", "fee_percent": "10", "keep_rest": "on"}
    says = "Add to b: 9.00 USD Credit Fees: 3.00 USD Keep reserved: 20.00 USD"
    made = do(staff, "commit-reservation", hold["id"], says=says, **fields)
    assert "Still held 20.00 USD" in text_of(staff.get(f"/admin/wallets/reservation/{hold['id']}/"))
    fields = {"amount": "10", "reason": "Broken", "from_wallet": "b", "refund_fee": "on"}
    says = "Take from b: 9.00 USD Debit Fees: 1.00 USD Add to a: 10.00 USD"
    do(staff, "refund", made, says=says, **fields)
    assert app.available("a", "shop", "b") == [60_00, 18_00, 0]


def test_a_deposit_waits_in_the_list_and_is_settled_for_what_came(app, staff):
    due = do(staff, "deposit", "b", fee_percent="10", **USD)
    assert "Deposit to b" in text_of(staff.get("/admin/wallets/withdrawals/?type=deposit"))
    do(staff, "settle", due, says="Add to b: 7.20 USD Debit Wallet funding: 8.00", amount="8")
    assert app.available("b") == [7_20]


def test_an_exchange_takes_its_fee_before_the_rate(app, staff):
    app.asset("EUR", 2)
    app.rate("USD", "EUR", "0.5")
    app.credit("shop", 50_00, asset="EUR")
    route = {"to_asset": "EUR", "to_wallet": "b", "exchange_wallet": "shop"}
    do(staff, "exchange", "a", says="Add to b: 4.00 EUR", fee_fixed="2", **route, **USD)
    assert (app.available("a", "shop"), app.available("b", asset="EUR")) == ([90_00, 8_00], [4_00])


def test_the_banks_line_settles_a_withdrawal_for_what_is_left_after_its_fee(app, staff, books):
    sent = do(staff, "withdraw", "a", says="For the bank to pay out: 9.00", fee_fixed="1", **USD)
    load(books, f"Date,Amount\n{app.tenant.today()},-9".encode())
    form = ActionForm(staff, "settle-line", lines(books)[0].public_id)
    assert form.send(withdrawal=sent).status_code == 302
    assert (books.balance("bank"), app.balance("system:fees:USD")) == (-9_00, 1_00)


def test_a_wrong_fee_is_shown_beside_its_field(app, staff):
    form = ActionForm(staff, "transfer", "a")
    answer = form.send(to_wallet="b", fee_min="2", fee_max="1", **USD)
    assert list(answer.context["form"].errors) == ["fee_max"]
