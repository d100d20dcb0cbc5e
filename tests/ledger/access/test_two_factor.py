import re
from datetime import timedelta

import pytest
from django.contrib import admin
from django.core.management import CommandError, call_command
from django.urls import URLResolver, get_resolver

from ledger import clock
from ledger.access import passwords, two_factor
from ledger.models import AuditEvent, Membership
from tests.books import Books
from tests.ledger.access.people import PASSWORD, Person, app_code, give_password, logged, new_client
from tests.staff import act, staff_client, text_of

OWN = "/admin/two-factor/"
CODE = "/admin/login/code/"


def signed_out(client):
    return client.get(OWN).get("Location", "").startswith("/admin/login/")


def test_enrolling_takes_the_apps_code_and_the_password(ann):
    client = ann.after_password()
    key = client.get(OWN).context["key"]
    assert key != ann.after_password().get(OWN).context["key"]
    for code, password, says in [
        (app_code(key, 5), PASSWORD, "not the code"),
        (app_code(key), "wrong", "not your password"),
    ]:
        assert says in text_of(client.post(OWN, {"code": code, "password": password}))
        assert two_factor.device_of(ann.user) is None
    ann.enrol(client)
    assert ann.key == key
    assert "10 recovery codes left" in text_of(client.get(OWN))


def test_whoever_has_enrolled_is_not_signed_in_until_they_give_a_code(tenant, ann):
    earlier = ann.after_password()
    ann.enrol()
    assert signed_out(earlier)
    client, sign_ins = new_client(), len(logged(tenant, "signed_in"))
    asked = give_password(ann.name, PASSWORD, client, "/admin/login/?next=/reports/").url
    assert signed_out(client)
    assert len(logged(tenant, "signed_in")) == sign_ins
    assert client.post(asked, {"code": app_code(ann.key, 1)}).url == "/reports/"
    assert client.get("/reports/").status_code == 200


def test_signing_in_leads_to_no_other_site(ann):
    elsewhere = "?next=https://elsewhere.example/"
    assert give_password(ann.name, PASSWORD, address=f"/admin/login/{elsewhere}").url == "/admin/"
    ann.enrol()
    answer = ann.after_password().post(CODE + elsewhere, {"code": ann.recovery_codes[0]})
    assert answer.url == "/admin/"


def test_each_code_works_once_and_only_for_its_owner(tenant, ann):
    ann.enrol()
    (other := Person(tenant)).enrol()
    code, spare = app_code(ann.key, 1), ann.recovery_codes[3]
    tries = [code, code, spare.lower().replace("-", " "), spare, other.recovery_codes[0]]
    assert [ann.is_let_in_by(each) for each in tries] == [True, False, True, False, False]
    assert len(logged(tenant, "recovery_used")) == 1
    kept = f"{list(AuditEvent.objects.filter(tenant=tenant).values())}"
    assert spare not in kept


def test_a_given_password_lapses_with_time_and_with_a_new_password(ann):
    ann.enrol()
    client, code = ann.after_password(), {"code": ann.recovery_codes[0]}
    with clock.stopped_at(clock.now() + timedelta(minutes=11)):
        client.post(CODE, code)
    assert signed_out(client)
    passwords.issue(ann.user)
    client.post(CODE, code)
    assert signed_out(client)


def test_new_recovery_codes_and_turning_off_each_take_a_code(tenant, ann):
    client = ann.enrol()
    for step in ("renew", "off"):
        assert "code is wrong" in text_of(client.post(OWN, {"step": step, "code": "1"}))
    new = client.post(OWN, {"step": "renew", "code": ann.recovery_codes[0]}).context["codes"]
    assert not ann.is_let_in_by(ann.recovery_codes[1])
    client.post(OWN, {"step": "off", "code": new[0]})
    assert not signed_out(client)
    assert not signed_out(ann.after_password())
    assert ann.user.recovery_codes.count() == 0
    assert len(logged(tenant, "two_factor_off")) == 1


def staff_addresses(patterns=None, prefix="/"):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        address = prefix + re.sub("<[^>]*>", "1", str(each.pattern))
        if isinstance(each, URLResolver):
            yield from staff_addresses(each.url_patterns, address)
        elif address.startswith(("/admin/", "/reports/")) and "(" not in address:
            yield address


@pytest.mark.parametrize("superuser", [False, True])
def test_a_tenant_that_requires_codes_opens_no_page_without_them(tenant, superuser):
    client = staff_client(tenant, superuser=superuser)
    act(client, "require-two-factor")
    addresses = set(staff_addresses())
    assert {"/admin/ledger/entry/", "/admin/search/", "/admin/auth/user/"} <= addresses
    own = "login login/code logout jsi18n password_change password_change/done tenants two-factor"
    own += " login/sso login/sso/back"
    for address in addresses - {f"/admin/{page}/" for page in own.split()}:
        assert client.get(address).get("Location") == OWN, address
    assert client.post("/admin/do/make-two-factor-optional/").url == OWN
    assert "requires two-factor codes" in text_of(client.get(OWN))
    assert client.get("/admin/tenants/").context["seat"] is None


def test_switching_tenant_does_not_get_round_the_requirement(ann):
    strict = Books.open().tenant
    two_factor.require(strict, on=True)
    lax = ann.user.memberships.get().tenant
    Membership.objects.create(tenant=strict, user=ann.user, role="viewer")
    client = ann.after_password()
    for chosen, status in [(strict, 302), (lax, 200), (strict, 302)]:
        client.post("/admin/tenants/", {"tenant": chosen.slug})
        assert client.get("/reports/").status_code == status
    ann.enrol(client)
    assert client.get("/reports/").context["seat"].tenant == strict
    client.post(OWN, {"step": "off", "code": ann.recovery_codes[0]})
    assert client.get("/reports/").url == OWN


def test_whoever_passed_a_password_on_cannot_enrol_with_it(ann):
    client = new_client()
    give_password(ann.name, passwords.issue(ann.user), client)
    assert client.get(OWN).url == "/admin/password_change/"


def test_an_administrator_resets_a_lost_device_which_ends_its_sessions(tenant, ann):
    phone = ann.enrol()
    act(staff_client(tenant), "reset-two-factor", ann.membership)
    assert signed_out(phone)
    old = ann.recovery_codes[0]
    ann.enrol()
    assert not ann.is_let_in_by(old)


def test_only_the_command_resets_a_login_that_reaches_further(tenant, ann):
    second, root = Books.open().tenant, Person(tenant, superuser=True)
    Membership.objects.create(tenant=second, user=ann.user, role="viewer")
    boss = staff_client(tenant)
    tenant.four_eyes = False
    tenant.save()
    Membership.objects.create(tenant=tenant, user=root.user, role="viewer")
    for person in (ann, root):
        person.enrol()
        refusal = text_of(act(boss, "reset-two-factor", person.membership))
        assert "counterfoil reset_two_factor" in refusal
        assert signed_out(person.after_password())
        call_command("reset_two_factor", person.name)
        assert not signed_out(person.after_password())
    assert logged(second, "two_factor_off")[0].actor == "command:reset_two_factor"
    with pytest.raises(CommandError, match="has no two-factor codes"):
        call_command("reset_two_factor", ann.name)


def test_the_site_has_no_pages_of_attempts_or_devices():
    assert not {model._meta.app_label for model in admin.site._registry} & {"axes", "otp_totp"}
