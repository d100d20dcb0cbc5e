"""A tenant with every kind of row, whose every code, name and text carries its marker."""

import secrets
from datetime import timedelta
from string import ascii_lowercase

from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from ledger import ids
from ledger.access.tenants import create_tenant
from ledger.events import feed
from ledger.links import row_ref
from ledger.models import ApiKey, ColumnMapping, FileRun, Role
from ledger.models.tenants import Right
from ledger.schedules.occurrences import post_due
from ledger.webhooks import endpoints
from tests.api import Api, movement, ok
from tests.isolation import areas
from tests.isolation.stored import uuids_of
from tests.ledger.admin.test_actions import journal
from tests.ledger.imports.test_importing import HEADER, pair
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import drain
from tests.staff import act, staff_client
from tests.wallets.api.app import App

ELSEWHERE = "zqnobody"  # in place of the marker, in what no tenant has


class Firm(App):
    def __init__(self):
        self.mark = "zq" + "".join(secrets.choice(ascii_lowercase) for _ in range(6))
        super().__init__(
            create_tenant(slug=self.named("firm"), name=self.named("Firm")), rights=Right.values
        )
        self.usd, self.points = (f"{self.mark}{code}".upper() for code in ("USD", "PTS"))
        self.reference = self.named("ref")
        self.words = {"description": self.named("text"), "reference": self.reference}
        self.words["metadata"] = {"note": self.named("note")}
        self.reader = Api(self.tenant, can_write=False)
        ApiKey.objects.filter(tenant=self.tenant).update(name=self.named("key"))
        self.staff = {role: self._person(role, role) for role in Role.values}
        self._chart()
        self._webhook()
        self._journal()
        self._wallets()
        self._rewards()
        self._files()
        self._controls()
        for add_rows in areas.each("add_rows"):
            add_rows(self)
        feed.head(self.tenant)
        self.uuids = uuids_of(self.tenant)

    def named(self, word):
        return f"{self.mark}-{word}"

    def row(self, kind):
        """The row that stands for a kind, which is a model's name or one of `chosen`'s."""
        if kind not in self.chosen:
            (model,) = (each for each in apps.get_models() if each._meta.model_name == kind)
            rows = model.objects.filter(tenant=self.tenant, **self.wanted.get(kind, {}))
            self.chosen[kind] = rows.earliest("pk")
        return self.chosen[kind]

    def ref(self, kind):
        row = self.row(kind)
        return getattr(row, "code", None) or getattr(row, "slug", None) or row_ref(row)

    def twins(self, kind):
        """Each way to name the row, beside a name of the same shape that no tenant has."""
        row = self.row(kind)
        if hasattr(row, "public_id"):
            yield row.public_id, ids.show_id(row.id_prefix, ids.new_id())
        elif isinstance(row.pk, int):
            yield str(row.pk), str(row.pk + 10**9)
        else:
            yield str(row.pk), str(ids.new_id())
        if self.mark in (code := self.ref(kind)).lower():
            yield self.twin(code)

    def twin(self, text):
        unknown = text.replace(self.mark, ELSEWHERE).replace(self.mark.upper(), ELSEWHERE.upper())
        return text, unknown

    def money(self, path, amount, **fields):
        return super().money(path, amount, **{"asset": self.usd, **self.words, **fields})

    def _person(self, name, role):
        client = staff_client(self.tenant, role)
        client.user.username = self.named(name)
        client.user.email = f"{self.named(name)}@example.com"
        client.user.save()
        return client

    def _make(self, path, word, **fields):
        body = {"code": self.named(word), "name": self.named(word.title()), **fields}
        return ok(self.post(path, body), 201)["code"]

    def _chart(self):
        for code, scale in [(self.usd, 2), (self.points, 0)]:
            self._make("/assets", "asset", code=code, scale=scale)
        book = self._make("/books", "side")
        usd = {"asset": self.usd}
        self.bank = self._make("/accounts", "bank", type="asset", min_balance=None, **usd)
        self.till = self._make("/accounts", "till", type="asset", parent=self.bank, **usd)
        self.sales = self._make("/accounts", "sales", type="income", **usd)
        self._make("/accounts", "aside", type="asset", book=book, **usd)
        self.chosen = {"tenant": self.tenant, "user": self.staff["viewer"].user}
        self.wanted = {
            "book": {"code": book},
            "lot": {"standing": False},
            "occurrence": {"status": "refused"},
            "purse": {"in_debt": True},
        }

    def _webhook(self):
        with receiving() as receiver:
            url = f"{receiver.url}/{self.mark}"
            endpoint = endpoints.create_endpoint(tenant=self.tenant, url=url)
            receiver.secret = endpoint.secret
            ok(self.post("/movements", movement(self.till, self.sales, 900, **self.words)))
            drain(endpoint)
            endpoints.pause(endpoint)  # Its port may next be someone else's.

    def _journal(self):
        today = self.tenant.today()
        past = str(today - timedelta(days=40))
        early = movement(self.till, self.sales, 700, effective_at=past, **self.words)
        early["entries"][0]["client_id"] = self.reference
        posted = ok(self.post("/movements", early, key=self.reference))
        ok(self.post(f"/movements/{posted['id']}/reverse", {"reason": self.mark, "amount": "5"}))
        ok(self.post("/movements", movement(self.bank, self.sales, 1100, **self.words)))
        for debited, credited, amount in [
            (self.till, self.sales, 3),
            (self.sales, self.till, 9999),
        ]:
            days = {"frequency": "daily", "starts_on": str(today)}
            ok(self.post("/schedules", movement(debited, credited, amount, **days, **self.words)))
        post_due(self.tenant)
        ok(self.post("/books/main/close", {"through": past}))

    def _wallets(self):
        self.ann, shop, ben = (self.named(word) for word in ("ann", "shop", "ben"))
        for word, type in [("ann", "customer"), ("shop", "merchant"), ("ben", "customer")]:
            self._make("/wallets", word, owner=self._make("/owners", word, type=type))
        self.credit(self.ann, 5000)
        self.credit(self.ann, 50, lot={"withdrawable": False, "categories": [self.mark]})
        paid = ok(self.pay(self.ann, shop, 400))
        ok(self.transfer(shop, ben, 300))
        ok(self.then(paid, "chargeback", reason=self.mark))
        ok(self.reserve(self.ann, 20, expires_in=86400))
        ok(self.withdraw(self.ann, 250))
        wire = {"network": self.mark, "external_reference": self.reference}
        ok(self.money("/external-transactions", 7, from_wallet=self.ann, **wire))
        self.failed(self.debit(ben, 9999), "insufficient_funds")

    def _rewards(self):
        self.rate(self.points, self.usd, "0.5")
        assets = {"token_asset": self.points, "payout_asset": self.usd}
        club = self._make("/reward-programs", "club", daily_cap="50", **assets)
        award = {"owner": self.ann, "amount": "9", **self.words}
        ok(self.post(f"/reward-programs/{club}/awards", award))
        ok(self.post(f"/reward-programs/{club}/convert"))

    def file(self, text):
        return SimpleUploadedFile(self.named("file.csv"), text.encode())

    def statement(self):
        rows = [f"{self.mark} fee,-2.50,-2.50", f"{self.mark} sale,11.00,8.50"]
        lines = "".join(f"{self.tenant.today()},{row}\n" for row in rows)
        return self.file(f"Date,Description,Amount,Balance\n{lines}")

    def _files(self):
        client, runs = self.staff["preparer"], FileRun.objects.filter(tenant=self.tenant)
        rows = pair(self.named("import"), self.till, self.sales, "1.00", text=self.mark)
        text = HEADER + rows.replace("2025-03-04", str(self.tenant.today()))
        client.post("/admin/imports/new/", {"kind": "journal", "file": self.file(text)})
        client.post("/admin/statements/new/", {"account": self.bank, "file": self.statement()})
        self.chosen["statement run"] = run = runs.latest("id")
        assert act(client, "import-statement", run.public_id).status_code == 302
        columns = {"date": self.mark}
        ColumnMapping.objects.create(tenant=self.tenant, layout="journal", columns=columns)

    def _controls(self):
        lines = journal((self.till, "1", ""), (self.sales, "", "1"))
        asker = self._person("asker", "preparer")
        assert act(asker, "post-journal", **lines, description=self.mark).status_code == 302
