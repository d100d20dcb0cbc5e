import re

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection
from django.urls import path
from django.utils.module_loading import import_string

from ledger.access.keys import find_key
from ledger.api import urls as ledger_urls
from ledger.api.views import ApiView
from ledger.models import ApiKey
from ledger.models.tenants import Right
from tests.api import Api, ok, refused
from tests.staff import act, staff_client, text_of
from wallets.api import urls as wallet_urls
from wallets.api.funding import WalletCredit
from wallets.apps import WalletsConfig

CLOSE = ("/books/main/close", {"through": "2020-01-31"})
CREDIT = {"asset": "USD", "amount": "5"}


class Foreign(ApiView):
    def get(self, request):
        raise NotImplementedError


class LedgersWayToWallets(WalletCredit):
    __module__ = "ledger.api.statements"


urlpatterns = [
    path("v1/foreign", Foreign.as_view()),
    path("v1/by-the-ledger/<wallet>", LedgersWayToWallets.as_view()),
]


@pytest.fixture
def wallet(api):
    ok(api.post("/owners", {"code": "ann", "name": "Ann", "type": "customer"}))
    return ok(api.post("/wallets", {"code": "anns", "owner": "ann"}))["code"]


def is_barred(api, method, route):
    answer = api.send(method, "/" + re.sub("<.*?>", "x", route), {})
    return answer.status_code == 403 and "Use a key without that limit" in answer.json()["detail"]


def test_each_route_is_open_to_its_own_apps_keys_and_barred_to_the_others(tenant):
    keys = {scope: Api(tenant, scope=scope) for scope in ("ledger", "wallets")}
    wallet_reports = {
        f"reports/{report.name}"
        for listed in WalletsConfig.adds["reports"]
        for report in import_string(listed)
    }
    shared = {"assets", "assets/<asset>", "events", "reports/<name>"}
    for app, urls in [("ledger", ledger_urls), ("wallets", wallet_urls)]:
        for url in urls.urlpatterns:
            route = str(url.pattern)
            for method in {"GET", "POST", "PATCH"} & {*url.callback.cls().allowed_methods}:
                admitted = {name for name, api in keys.items() if not is_barred(api, method, route)}
                own = {"wallets" if route in wallet_reports else app}
                assert admitted == ({*keys} if method == "GET" and route in shared else own), route


def test_a_route_of_neither_app_is_barred_to_every_limited_key(tenant, settings):
    settings.ROOT_URLCONF = __name__
    for scope in ("ledger", "wallets"):
        refused(Api(tenant, scope=scope).get("/foreign"), 403, "forbidden")


def test_no_route_of_the_ledger_lets_its_key_move_a_wallet(tenant, api, wallet, settings):
    settings.ROOT_URLCONF = __name__
    address = f"/by-the-ledger/{wallet}"
    refused(Api(tenant, scope="ledger").post(address, CREDIT), 403, "forbidden")
    ok(api.post(address, CREDIT))


def test_the_feed_gives_a_limited_key_its_own_events(tenant, api, wallet):
    of_wallets, of_ledger = Api(tenant, scope="wallets"), Api(tenant, scope="ledger")
    ok(of_wallets.post(f"/wallets/{wallet}/credit", CREDIT))
    movement, transaction = api.walk("/events")
    assert (of_ledger.walk("/events"), of_wallets.walk("/events")) == ([movement], [transaction])
    refused(of_wallets.get("/events", type="transaction.failed,movement.posted"), 403, "forbidden")
    refused(of_ledger.get("/events", type="transaction.succeeded"), 403, "forbidden")


def test_only_a_key_with_the_right_closes_a_period(tenant, api):
    problem = refused(Api(tenant, rights=["erase"]).post(*CLOSE), 403, "forbidden")
    assert "the right `close`" in problem["detail"]
    assert api.walk("/books/main/periods") == []
    assert Api(tenant, can_write=False).get(CLOSE[0]).status_code == 405
    ok(api.post(*CLOSE), 201)


@pytest.mark.parametrize(("can_write", "rights"), [(True, [Right.CLOSE]), (False, [])])
def test_a_key_from_before_rights_can_do_what_it_could_and_no_more(tenant, can_write, rights):
    with connection.cursor() as cursor:
        cursor.execute(
            """INSERT INTO ledger_apikey
                (id, tenant_id, name, hint, digest, can_write, rate_limit, created_at)
            VALUES (gen_random_uuid(), %s, 'Old', 'cf_', sha256(%s), %s, 9, now())""",
            [tenant.id, tenant.slug.encode(), can_write],
        )
    key = find_key(tenant.slug)
    assert (key.scope, key.held_rights) == ("all", rights)


@pytest.mark.parametrize("wider", [{"scope": "all"}, {"rights": ["erase"]}])
def test_the_database_keeps_a_keys_terms(tenant, wider):
    with pytest.raises(IntegrityError, match="never change"):
        ApiKey.objects.filter(pk=Api(tenant, scope="wallets").key.pk).update(**wider)


@pytest.mark.parametrize(
    ("flags", "scope", "rights"),
    [
        ("", "all", ["close"]),
        ("--only ledger", "ledger", ["close"]),
        ("--only wallets", "wallets", []),
        ("--rights none", "all", []),
        ("--rights erase,webhooks", "all", ["webhooks", "erase"]),
    ],
)
def test_the_command_makes_a_key_on_these_terms(tenant, flags, scope, rights):
    call_command("create_key", "--tenant", tenant.slug, *flags.split())
    key = ApiKey.objects.get(tenant=tenant)
    assert (key.scope, key.held_rights) == (scope, rights)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--rights fly", "must be among close, webhooks, erase"),
        ("--read-only --rights erase", "read-only key cannot erase"),
        ("--only wallets --rights close", "wallets only cannot close periods"),
        ("--only ledger --rights webhooks", "ledger only cannot manage webhooks"),
    ],
)
def test_a_right_that_the_key_could_not_use_is_refused(tenant, flags, cause):
    with pytest.raises(CommandError, match=cause):
        call_command("create_key", "--tenant", tenant.slug, *flags.split())
    assert not ApiKey.objects.filter(tenant=tenant).exists()


def test_the_page_makes_and_shows_a_keys_terms(tenant):
    boss = staff_client(tenant)
    act(boss, "create-key", name="A", access="write")
    act(boss, "create-key", name="B", access="write", scope="wallets", erase="on")
    act(boss, "create-key", name="C", access="write", never_closes="on", webhooks="on")
    made = ApiKey.objects.filter(tenant=tenant).order_by("name")
    assert [key.rights for key in made] == [["close"], ["erase"], ["webhooks"]]
    assert "Wallets only May erase personal text" in text_of(boss.get("/admin/ledger/apikey/"))
