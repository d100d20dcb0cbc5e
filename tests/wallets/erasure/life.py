"""A customer whose words, each with `MARK` in it, come in through every door."""

from datetime import UTC, datetime

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from counterfoil import Ledger
from ledger import clock
from ledger.approvals import decisions, rule
from ledger.approvals.preview import Preview
from ledger.database import catalog
from ledger.events import feed
from ledger.models import (
    ApprovalRequest,
    Entry,
    FileRun,
    Match,
    Movement,
    Statement,
    StatementLine,
)
from ledger.reconciliation.rules import create_rule
from ledger.reconciliation.withdrawing import withdraw_statement
from ledger.schedules.accruals import reverse_on
from ledger.webhooks import endpoints
from tests.actions.scene import Scene
from tests.api import Api, ok
from tests.books import new_key
from tests.ledger.reconciliation.bank import march
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import drain, subscribe
from tests.staff import act
from wallets.funds.records import record_day
from wallets.models import Receipt, Wallet

MARK = "quixley"
USD = {"asset": "USD"}


def on(day):
    return clock.stopped_at(datetime(2026, 3, day, 12, tzinfo=UTC))


def words(where):
    return {
        "description": f"{MARK} {where} description",
        "reference": f"{MARK}-{where}-reference",
        "metadata": {f"{MARK}-{where}": MARK, "bank_account": MARK, "statement_line": MARK},
    }


def tables_holding(text):
    """Of every table of the database, whatever the type of its columns."""
    connection.ensure_connection()
    found = set()
    with connection.cursor() as cursor:
        for table in catalog.all_tables(connection.connection):
            pattern = f"{text}|{text.encode().hex()}"
            cursor.execute(f"SELECT FROM {table} t WHERE t::text ~* %s LIMIT 1", [pattern])
            found |= {table} if cursor.rowcount else set()
    return found


class Life(Scene):
    """The owner `zoe`, with the wallets `zoe-main` and `zoe-spare`. In the end she is closed."""

    def __init__(self):
        with receiving() as receiver:
            with on(2):
                super().__init__()
                self.api, self.sent = Api(self.tenant, rights=["erase"]), []
                self.approver = self.person("approver")
                endpoint = subscribe(self.tenant, receiver, event_types=["transaction.pending"])
                self._by_api()
                self._rewards()
                self._by_staff()
                self._at_the_bank()
                self._leaving()
            receiver.answer = _echo
            feed.head(self.tenant)
            drain(endpoint)
            endpoints.remove(endpoint)
        with on(3):
            record_day(self.tenant, march(2), actor="test")

    def post(self, path, body, status=None):
        key = new_key()
        answer = ok(self.api.post(path, body, key=key), status)
        self.sent.append((path, body, key, answer))
        return answer.get("id")

    def _by_api(self):
        named = {"name": f"Zoe {MARK}", "metadata": {"phone": MARK}}
        ok(self.api.post("/owners", {"code": "zoe", **named}))
        start = {"initial_balance": {"amount": "90000", **USD}, **words("opening")}
        self.post("/wallets", {"code": "zoe-main", "owner": "zoe", **named, **start})
        ok(self.api.patch("/owners/zoe", {"name": f"Zoe ({MARK}), married"}))
        ok(self.api.patch("/accounts/system:wallet:zoe-main:USD:available", named))
        out = {"from_wallet": "zoe-main", "amount": "500", **USD}
        why = {"reason": f"{MARK} asked"}

        self.post("/wallets/zoe-main/credit", {"amount": "70", **USD, **words("credit")})
        self.post("/wallets/zoe-main/debit", {"amount": "70", **USD, **words("debit")})
        self.post("/transfers", {**out, "to_wallet": "ben", "metadata": {"to": MARK}})
        self.post("/transfers", {**out, "to_wallet": "ben", "amount": "9999999", **words("x")}, 422)
        self.silent = self.post("/transfers", {**out, "to_wallet": "ben"})
        self.paid = self.post("/payments", {**out, "to_wallet": "shop", **words("payment")})
        self.post(f"/transactions/{self.paid}/refund", {"amount": "5", **why})
        self.post(f"/transactions/{self.paid}/chargeback", {"amount": "5", **why, **words("back")})

        # Another payee's refund of a shared payment copies its reference, and she is no party.
        self.credit(self.ann, 1000)
        shares = [{"to_wallet": each, "share": "1"} for each in ("zoe-main", "shop")]
        shared = self.post(
            "/payments", {**out, "from_wallet": "ann", "splits": shares, **words("s")}
        )
        self.post(f"/transactions/{shared}/refund", {"amount": "5", "from_wallet": "shop", **why})

        abroad = {"external_reference": f"{MARK}-iban"}
        failure = {"error_code": "closed", "error_description": f"No account of {MARK}"}
        wire = self.post("/external-transactions", {**out, "network": "sepa", **abroad})
        self.post(f"/transactions/{wire}/fail", failure | words("failure"))
        sent = self.post("/withdrawals", out | words("withdrawal"))
        self.post(f"/transactions/{sent}/settle", abroad | words("settlement"))
        self.post(f"/transactions/{sent}/reverse", why)
        due = {"to_wallet": "zoe-main", "amount": "40", **USD, **abroad, **words("deposit")}
        self.post(f"/transactions/{self.post('/deposits', due)}/settle", words("arrival"))
        held = self.post(
            "/reservations", {"wallet": "zoe-main", "amount": "9", **USD, **words("h")}
        )
        self.post(f"/reservations/{held}/adjust", {"amount": "8"})
        self.post(f"/reservations/{held}/commit", {"to_wallet": "shop"})

        python = Ledger(self.tenant)
        python.open_wallet("zoe-spare", owner="zoe", **named)
        back = {"from_wallet": "ben", "to_wallet": "zoe-main", "amount": 3, **USD}
        python.transfer(**back, **words("python"), idempotency_key="python")
        item = {"type": "transfer", "idempotency_key": "item", **out, "to_wallet": "ben"}
        ok(
            self.api.post(
                "/transactions/batch", {"atomic": True, "operations": [item | words("batch")]}
            )
        )
        self.others = self.post(
            "/payments", {**out, "from_wallet": "ben", "to_wallet": "shop", "description": "Bread"}
        )

    def _rewards(self):
        self.books.asset("PTS", 0)
        ok(self.api.post("/rates", {"from_asset": "PTS", "to_asset": "USD", "rate": "0.01"}))
        terms = {"code": "club", "token_asset": "PTS", "payout_asset": "USD", "daily_cap": "99"}
        ok(self.api.post("/reward-programs", terms))
        club = "/reward-programs/club"
        self.post(f"{club}/awards", {"owner": "zoe", "amount": "7", **words("award")})
        self.post(f"{club}/convert", {})
        self.post(f"{club}/cash-outs", {"owner": "zoe", "wallet": "zoe-main", **words("cash")})

    def staff(self, name, subject=None, /, **fields):
        answer = act(self.asker, name, subject, **fields)
        assert answer.status_code == 302, (name, answer.context["form"].errors)

    def asked(self, name, subject=None, /, *, rejected=False, **fields):
        rule.switch(self.tenant, on=True)
        self.staff(name, subject, **fields)
        request = rule.waiting(self.tenant).get()
        if rejected:
            decisions.reject(request, self.approver.user, reason=f"{MARK} called")
        else:
            seen = Preview.read(request.requested_preview).digest
            decisions.approve(request, self.approver.user, seen=seen)
            assert self.last(ApprovalRequest).status == "done"
        rule.switch(self.tenant, on=False)

    def _by_staff(self):
        said = {"amount": "2", "description": f"{MARK} by phone", "reference": MARK, **USD}
        self.staff("rename-wallet", "zoe-spare", name=f"{MARK}'s savings")
        for kind, code in (("wallet", "zoe-spare"), ("owner", "zoe")):
            self.staff(f"freeze-{kind}", code, reason=f"{MARK} lost her phone")
            self.asked(f"reopen-{kind}", code)
        self.staff("transfer", "ben", to_wallet="zoe-main", **said)
        self.asked("credit-wallet", "zoe-main", **said)
        self.asked("debit-wallet", "zoe-main", rejected=True, lot_order="oldest", **said)
        self.asked("pay", "ben", splits="zoe-main 1\nshop 1", rejected=True, **said)
        self.asked("refund", self.paid, amount="0.05", reason=f"{MARK} wrote")
        self.asked("open-wallet", code="zoe-third", name=MARK, owner="zoe", rejected=True, **said)

    def upload(self, *rows, header="Date,Description,Amount"):
        text = "\n".join([header, *(f"2026-03-02,{row}" for row in rows)]).encode()
        file = SimpleUploadedFile("giro.csv", text)
        self.asker.post("/admin/statements/new/", {"account": "giro", "file": file})
        return self.last(FileRun)

    def _at_the_bank(self):
        self.books.account("giro", "asset", min_balance=None, customer_funds=True)
        create_rule(account=self.books.find("giro"), code="wallets", action="wallets")
        quoted = Wallet.find(self.tenant, "zoe-main").payment_reference
        spare = Wallet.find(self.tenant, "zoe-spare").payment_reference
        ok(self.api.patch("/wallets/zoe-spare", {"status": "closed"}))
        self.post("/withdrawals", {"from_wallet": "zoe-main", "amount": "250", **USD})
        paying = self.sent[-1][-1]["id"]
        cash = {"amount": "777", "counter_account": "giro", **USD, **words("cash")}
        self.post("/wallets/zoe-main/credit", cash)
        self.rows = [
            f"From {MARK} {quoted},11.00",
            f"From {MARK} with no reference,12.00",
            f"From {MARK} {spare[:8]} {spare[8:]},13.00",
            f"To {MARK},-2.50",
            f"Cash of {MARK},7.77",
            f"From Ben {self.ben.payment_reference},14.00",
        ]
        assert self.upload(f"From {MARK},eleven").status == "refused"
        rule.switch(self.tenant, on=True)
        self.staff("import-statement", self.upload(*self.rows).id)
        request = rule.waiting(self.tenant).get()
        seen = Preview.read(request.requested_preview).digest
        decisions.approve(request, self.approver.user, seen=seen)
        rule.switch(self.tenant, on=False)

        unknown, late = (self.last(Receipt, line__amount=each).id for each in (1200, 1300))
        self.asked("credit-receipt", unknown, wallet="zoe-main")
        self.staff("send-back-receipt", late, day=march(2), description=f"Back to {MARK}")
        self.staff("settle-line", self.last(StatementLine, amount=-250).id, withdrawal=paying)
        self._by_hand()

    def _by_hand(self):
        """A line of hers is posted, reversed, set to reverse, and matched again."""
        line = self.last(StatementLine, amount=777)
        for match in Match.objects.filter(items__line=line):
            self.staff("unmatch", match.id)
        self.staff("post-line", line.id, account="bob", date=march(2), description=MARK)
        posted = self.last(Movement)
        self.staff("unmatch", self.last(Match).id)
        own = {"client_id": MARK, "description": MARK, "metadata": {"a": MARK}, "amount": "1"}
        entries = [{"account": "bank", "direction": "debit", **own}]
        entries += [{"account": "bob", "direction": "credit", "amount": "1"}]
        undoing = {"reason": MARK, "amount": "7", "replacement": {"entries": entries}}
        self.post(f"/movements/{posted.public_id}/reverse", undoing)
        reverse_on(posted, march(20), idempotency_key="later", actor="test")
        entry = Entry.objects.filter(account=line.account, amount=777).earliest("id")
        self.staff("match", "giro", **{"pick-0": f"{line.id} {entry.id}"})

        self.books.account("wrong", "asset", min_balance=None)
        file = SimpleUploadedFile(
            "a.csv", f"Date,Description,Amount\n2026-03-02,{self.rows[0]}".encode()
        )
        self.asker.post("/admin/statements/new/", {"account": "wrong", "file": file})
        self.staff("import-statement", self.last(FileRun).id)
        withdraw_statement(self.last(Statement), reason="The wrong account", actor="test")

    def _leaving(self):
        left = self.held(Wallet.find(self.tenant, "zoe-main"))[0]
        self.post("/wallets/zoe-main/debit", {"amount": str(left), **USD})
        self.asked("close-owner", "zoe")


def _echo(event):
    body = repr(event["data"]).encode()
    body = body[max(body.find(MARK.encode()), 0) :][:50]
    return [b"HTTP/1.1 200 \r\ncontent-length: %d\r\n\r\n" % len(body), body]
