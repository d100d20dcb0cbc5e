import socket
from datetime import timedelta

import pytest
import requests
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from ledger import clock
from ledger.access import passwords, two_factor
from tests.books import new_key
from tests.counterfoil.conftest import Installation
from tests.ledger.access import provider as oidc
from tests.ledger.access.people import Person, app_code, give_password, logged, new_client
from tests.staff import staff_client, text_of


@pytest.fixture(scope="module")
def server():
    with oidc.providing() as server:
        yield server


@pytest.fixture
def provider(server, ann, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.OIDC_ISSUER = server.url
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = oidc.CLIENT_ID, oidc.CLIENT_SECRET
    ann.user.email = f"{ann.name}@example.com"
    ann.user.save()
    server.claims = {"sub": new_key(), "email": ann.user.email.upper(), "email_verified": True}
    server.signs_with, server.userinfo = server.key, {}
    return server


def way_back(client, **query):
    there = client.get("/admin/login/sso/", query).url
    return requests.get(there, allow_redirects=False, timeout=60).headers["Location"]


def sign_on(client=None, **query):
    client = client or new_client()
    return client.get(way_back(client, **query), follow=True)


def who(page):
    return page.client.session.get("_auth_user_id") and page.wsgi_request.user


def refusal(page):
    assert (who(page), page.request["PATH_INFO"]) == (None, "/admin/login/")
    return text_of(page)


def test_it_is_off_unless_it_is_set_up():
    client = new_client()
    assert "single sign-on" not in text_of(client.get("/admin/login/"))
    for address in ("/admin/login/sso/", "/admin/login/sso/back/"):
        assert client.get(address).status_code == 404


def test_a_member_signs_on_and_arrives_where_they_were_going(tenant, ann, provider):
    assert "Use single sign-on" in text_of(new_client().get("/admin/login/"))
    page = sign_on(next="/admin/ledger/account/")
    assert (who(page), page.request["PATH_INFO"]) == (ann.user, "/admin/ledger/account/")
    assert dict(logged(tenant, "signed_in")[0].facts)["By"] == "single sign-on"
    shown = text_of(page.client.get("/admin/ledger/auditevent/"))
    assert f"Single sign-on: Linked to {provider.claims['sub']}" in shown
    assert sign_on(next="//127.0.0.1:1/").request["PATH_INFO"] == "/admin/"


@pytest.mark.parametrize(
    "wrong",
    [
        {"nonce": "another"},
        {"nonce": None},
        {"aud": "another"},
        {"aud": "another", "azp": oidc.CLIENT_ID},
        {"iss": "another"},
        {"exp": 1_000_000},
        {"sub": None},
        {"sub": "a\0"},
    ],
)
def test_a_token_that_is_not_for_this_sign_on_is_refused(provider, wrong):
    provider.claims |= wrong
    assert "did not confirm who you are" in refusal(sign_on())


@pytest.mark.parametrize("signed", [True, False])
def test_a_token_without_the_providers_signature_is_refused(provider, signed):
    provider.signs_with = signed and oidc.new_key()
    assert "did not confirm who you are" in refusal(sign_on())


def test_an_answer_serves_once_and_only_in_the_browser_that_asked(ann, provider):
    mine, other = new_client(), new_client()
    back = way_back(mine)
    assert "not begun in this browser" in refusal(other.get(back, follow=True))
    assert who(mine.get(back, follow=True)) == ann.user
    mine.post("/admin/logout/")
    assert "or has been used" in refusal(mine.get(back, follow=True))


def test_a_code_is_of_no_use_with_another_browsers_state(provider):
    other = new_client()
    code, state = way_back(new_client()).split("&")[0], way_back(other).split("&")[1]
    assert "did not confirm" in refusal(other.get(f"{code}&{state}", follow=True))


@pytest.mark.parametrize("verified", [False, "false", 1, None])
def test_an_address_that_is_not_verified_finds_no_login(provider, verified):
    provider.claims["email_verified"] = verified
    assert "no verified email address" in refusal(sign_on())


def test_the_address_may_come_from_userinfo_about_the_same_subject(ann, provider):
    said = {name: provider.claims.pop(name) for name in ("email", "email_verified")}
    provider.userinfo = said | {"sub": "another"}
    assert "did not confirm" in refusal(sign_on())
    provider.userinfo = said
    assert who(sign_on()) == ann.user


def test_only_an_active_member_gets_in_and_no_login_is_made(ann, provider):
    assert who(sign_on()) == ann.user
    User.objects.filter(pk=ann.user.pk).update(is_active=False)
    assert "not on any tenant's staff" in refusal(sign_on())
    User.objects.filter(pk=ann.user.pk).update(is_active=True)
    ann.user.memberships.all().delete()
    assert "not on any tenant's staff" in refusal(sign_on())
    provider.claims |= {"sub": new_key(), "email": f"{new_key()}@example.com"}
    assert "not on any tenant's staff" in refusal(sign_on())
    assert not User.objects.filter(email=provider.claims["email"]).exists()


def test_an_address_of_two_logins_finds_neither(tenant, ann, provider):
    twin = Person(tenant)
    call_command("reset_sign_on", twin.name, email=ann.user.email)
    assert "Several logins" in refusal(sign_on())


def test_whoever_inherits_an_address_does_not_inherit_the_login(ann, provider):
    with pytest.raises(CommandError, match="has not used single sign-on"):
        call_command("reset_sign_on", ann.name)
    sign_on()
    heir = provider.claims | {"sub": new_key()}
    provider.claims["email"] = "married.name@example.com"
    assert who(sign_on()) == ann.user
    provider.claims = heir
    assert "belongs to another account" in refusal(sign_on())
    call_command("reset_sign_on", ann.name)
    assert who(sign_on()) == ann.user


def test_the_code_is_still_asked_for(ann, provider):
    ann.enrol()
    page = sign_on()
    assert (who(page), page.request["PATH_INFO"]) == (None, "/admin/login/code/")
    page = page.client.post("/admin/login/code/", {"code": app_code(ann.key, 1)}, follow=True)
    assert who(page) == ann.user


def test_a_newcomer_needs_no_password_even_to_set_up_required_codes(tenant, ann, provider):
    issued = passwords.issue(ann.user)
    two_factor.require(tenant, on=True)
    page = sign_on()
    assert page.request["PATH_INFO"] == "/admin/two-factor/"
    assert give_password(ann.name, issued).status_code == 200
    fields = {"code": app_code(page.context["key"])}
    with clock.stopped_at(clock.now() + timedelta(minutes=11)):
        assert "sign on again" in text_of(page.client.post("/admin/two-factor/", fields))
    assert len(page.client.post("/admin/two-factor/", fields).context["codes"]) == 10
    assert page.client.get("/admin/").status_code == 200


def test_under_four_eyes_a_superuser_cannot_take_a_colleagues_address(tenant, ann, provider):
    Person(tenant)
    boss = staff_client(tenant, superuser=True)
    fields = {"email": "boss@example.com", "is_active": "on", "is_staff": "on"}
    assert boss.post(f"/admin/auth/user/{ann.user.pk}/change/", fields).status_code == 302
    assert User.objects.get(pk=ann.user.pk).email == ann.user.email


def test_a_provider_that_is_down_or_misnamed_or_says_no_is_explained(provider, settings):
    denied = new_client().get("/admin/login/sso/back/?error=call_this_number", follow=True)
    assert "call_this_number" not in refusal(denied)
    settings.OIDC_ISSUER = f"{provider.url}/"
    assert "did not confirm" in refusal(new_client().get("/admin/login/sso/", follow=True))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.OIDC_ISSUER = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        assert "did not answer" in refusal(new_client().get("/admin/login/sso/", follow=True))


@pytest.mark.parametrize(
    ("issuer", "cause"),
    [("http://127.0.0.1:1", "all three or none"), ("ftp://127.0.0.1", "must start with https://")],
)
def test_settings_that_cannot_work_are_refused(tmp_path, issuer, cause):
    ran = Installation(tmp_path).run("check", COUNTERFOIL_OIDC_ISSUER=issuer)
    assert (bool(ran.returncode), cause in ran.stderr) == (True, True)
