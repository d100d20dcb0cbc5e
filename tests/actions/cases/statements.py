from django.core.files.uploadedfile import SimpleUploadedFile

from ledger.models import BankRule, Entry, FileRun, Match, Statement, StatementLine
from ledger.reconciliation.importing import Instructions
from ledger.reconciliation.importing import import_statement as import_file
from ledger.reconciliation.rules import create_rule
from tests.actions import Form, case
from wallets.models import Receipt
from wallets.operations.withdrawal import withdraw


def line(s, amount):
    return s.last(StatementLine, amount=amount).id


def banked(s, amount):
    s.books.move("giro", "bob", amount)
    return s.last(Entry, account__code="giro").id


@case("import-statement", kind="statement run")
def import_statement(s):
    s.books.account("giro", "asset", min_balance=None)
    lines = ["Fee,-3.00,47.00", "Payout,-2.50,44.50", "Cash,4.00,48.50"]
    text = "Date,Description,Amount,Balance\n" + "".join(f"{s.tenant.today()},{x}\n" for x in lines)
    upload = {"account": "giro", "file": SimpleUploadedFile("giro.csv", text.encode())}
    s.asker.post("/admin/statements/new/", upload)
    yield Form(s.last(FileRun).id)
    assert StatementLine.objects.filter(tenant=s.tenant, amount__in=[-300, -250, 400]).count() == 3


@case("match")
@case("accept-suggestions")
def match(s):
    s.after("import-statement")
    yield Form("giro", {"pick-0": f"{line(s, 400)} {banked(s, 400)}"})
    assert s.last(Match).undone_at is None


@case("unmatch")
def unmatch(s):
    s.after("match")
    yield Form(s.last(Match).id)
    assert s.last(Match).undone_at is not None


@case("set-against-opening")
def set_against_opening(s):
    s.after("import-statement")
    yield Form("giro", {"pick-0": banked(s, 5000)}, reads="50.00 USD")


@case("post-line")
def post_line(s):
    s.after("import-statement", "post-journal")
    fields = {"account": "alice", "date": s.tenant.today()}
    yield Form(line(s, -300), fields, reads="alice 3.00 USD")
    assert s.books.balance("giro") == -300


@case("settle-line")
def settle_line(s):
    s.after("import-statement")
    s.credit(s.ann, 250)
    sent = s.do(withdraw, from_wallet=s.ann, asset=s.usd, amount=250)
    yield Form(line(s, -250), {"withdrawal": sent.public_id}, reads="giro 2.50 USD")
    assert (s.books.balance("giro"), s.held(s.ann)) == (-250, (0, 0, 0, 0))


@case("match-with-difference")
def match_with_difference(s):
    s.after("import-statement")
    fields = {"pick-0": f"{line(s, 400)} {banked(s, 390)}", "account": "alice"}
    yield Form("giro", fields, reads="0.10 USD, against alice")
    assert s.books.balance("giro") == 400


@case("withdraw-statement")
def withdraw_statement(s):
    s.after("match")
    yield Form(s.last(Statement).id, {"reason": "Another company's"}, reads="Another company's")
    assert None not in (s.last(Statement).withdrawn_at, s.last(Match).undone_at)


@case("post-fees")
def post_fees(s):
    s.books.account("psp", "asset", min_balance=None)
    s.books.account("psp-fees", "expense")
    text = f"Date,Gross,Fee,Net\n{s.tenant.today()},100.00,3.20,96.80\n".encode()
    import_file(s.books.find("psp"), text, Instructions(account="psp"), name="psp", actor="test")
    yield Form(s.last(Statement).id, {"fee_account": "psp-fees"}, reads="3.20 USD")
    assert s.books.balance("psp-fees") == 320


def stopped_rule(s):
    return create_rule(
        account=s.books.find("giro"), code="old", action="wallets", active=False
    ).code


@case("new-bank-rule")
def new_bank_rule(s):
    s.after("import-statement", "post-journal")
    fields = {"code": "fee", "account": "giro", "action": "post", "contains": "fee"}
    yield Form(None, fields | {"to_account": "alice", "before": stopped_rule(s)}, reads="alice")
    assert (s.last(BankRule).to_account.code, s.last(BankRule).position) == ("alice", 1)


@case("rule-from-line")
def rule_from_line(s):
    s.after("import-statement")
    fields = {"code": "payouts", "action": "post", "direction": "out", "to_account": "bob"}
    yield Form(
        line(s, -250), fields | {"contains": "Payout", "before": stopped_rule(s)}, reads="Money out"
    )
    assert s.last(BankRule).account.code == "giro"


@case("change-bank-rule")
def change_bank_rule(s):
    s.after("new-bank-rule")
    fields = {"max_amount": "9.50", "to_account": "alice"}
    yield Form(s.last(BankRule).id, fields, reads="9.50", spare={"before": "old"})
    assert s.last(BankRule).position == 2
    assert (s.last(BankRule).max_amount, s.last(BankRule).active) == (950, False)


@case("run-bank-rules")
def run_bank_rules(s):
    s.after("new-bank-rule")
    yield Form(s.last(Statement).id, reads="Posted: against alice")
    assert s.books.balance("giro") == -300


def receipt(s):
    s.books.account("giro", "asset")
    create_rule(account=s.books.find("giro"), code="wallets", action="wallets")
    text = f"Date,Description,Amount\n{s.tenant.today()},Gift,6.00\n".encode()
    import_file(s.books.find("giro"), text, Instructions(account="giro"), name="a", actor="test")
    return s.last(Receipt).id


@case("credit-receipt")
def credit_receipt(s):
    yield Form(receipt(s), {"wallet": "ann"}, reads="Unallocated money 6.00 USD")
    assert s.held(s.ann) == (600, 0, 0, 0)


@case("send-back-receipt")
def send_back_receipt(s):
    yield Form(receipt(s), {"day": s.tenant.today()}, reads="giro 6.00 USD")
    assert s.books.balance("giro") == 0
