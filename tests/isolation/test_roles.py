"""Who is let in where."""

import pytest
from django.test import Client

from tests.books import new_key
from tests.isolation.routes import PUBLIC, description, routes, targets
from tests.isolation.stored import unchanged
from tests.staff import staff_client

METHODS = ["GET", "POST", "PATCH", "PUT", "DELETE", "HEAD", "OPTIONS"]
WITH_BULK_ACTIONS = {
    "withdrawals",
    "wallets_transaction_changelist",
    "ledger_approvalrequest_changelist",
}


def guarded(*, api):
    return [each for each in targets() if not each.is_public and each.is_api == api]


def test_the_public_list_names_only_routes_that_exist():
    print(f"{len(set(routes()))} routes, {len(targets())} addresses")
    assert PUBLIC.keys() <= {route for route, _ in routes()}


def test_nobody_gets_further_than_the_door(walk, theirs):
    nobody = Client()
    with unchanged(theirs.tenant):
        for target in targets():
            for method in METHODS:
                answer = walk.send(nobody, method, target.address(theirs), target.query)
                if target.is_public:
                    walk.expect(answer.status < 500, method, target, answer.status)
                    walk.check_clean(answer, method, target)
                elif target.is_api:
                    walk.expect(answer.status == 401, method, target, answer.status)
                else:
                    door = "/admin/" if target.name == "logout" else "/admin/login/"
                    walk.expect(answer.location.partition("?")[0] == door, method, target)
    assert not walk.faults, "\n".join(walk.faults[:20])


def test_a_key_opens_no_page_and_a_session_no_operation(walk, mine):
    with_key = Client(headers={"Authorization": f"Bearer {mine.secret}"})
    for target in guarded(api=False):
        answer = walk.send(with_key, "GET", target.address(mine))
        walk.expect(answer.location.startswith("/admin/login/") or target.name == "logout", target)
    for target in guarded(api=True):
        answer = walk.send(mine.staff["administrator"], "GET", target.address(mine))
        walk.expect(answer.status == 401, target, answer.status)
    assert not walk.faults, "\n".join(walk.faults[:20])


def test_no_page_takes_a_form_without_its_token(walk, mine):
    browser = Client(enforce_csrf_checks=True)
    browser.cookies = mine.staff["administrator"].cookies
    for target in guarded(api=False):
        answer = walk.send(browser, "POST", target.address(mine))
        walk.expect(answer.status == 403 and "CSRF" in answer.text, target, answer.status)
    assert not walk.faults, "\n".join(walk.faults[:20])


def test_a_read_only_key_reads_all_but_webhooks_and_changes_nothing(walk, mine):
    with unchanged(mine.tenant):
        for target in guarded(api=True):
            address, described = target.address(mine), description()["paths"].get(target.path, {})
            walk.expect(described or target.is_leftover, target, "is not in the description")
            answer = walk.send(mine.reader, "GET", address, target.parameters(mine))
            expected = 404 if target.is_leftover else 200 if "get" in described else 405
            if expected == 200 and target.path.startswith("/v1/webhook"):
                expected = 403  # by right only
            walk.expect(answer.status == expected, target, answer.status)
            walk.check_clean(answer, target)
            for method in ("POST", "PATCH", "PUT", "DELETE"):
                answer = walk.send(mine.reader, method, address, data={})
                walk.expect(answer.status == 403, method, target, answer.status)
    assert not walk.faults, "\n".join(walk.faults[:20])


def visit(walk, firm, client, role, target, methods):
    filled = {"_key": new_key(), "_tenant": firm.tenant.id, "_step": "confirmed", "reason": "Mine"}
    for method in methods:
        if (method, target.name) == ("POST", "logout"):
            continue
        # Those who may act send an empty form, so that the books stay fit for the next.
        data = {} if target.admits(role) else filled
        answer = walk.send(client, method, target.address(firm), target.parameters(firm), data)
        if target.is_leftover:
            expected = {404}
        elif target.route.endswith("<path:object_id>/"):  # Django's short way to `change/`
            expected = {302}
        elif not target.admits(role) or target.name in ("auth_user_add", "auth_user_delete"):
            expected = {403, 405}
        elif (role, method) == ("viewer", "POST") and target.name in WITH_BULK_ACTIONS:
            expected = {403}
        else:
            expected = {200, 302, 405, *([404] if target.name == "tenants" else [])}
        about = role, method, target
        walk.expect(answer.status in expected, *about, answer.status)
        walk.expect(not answer.location.startswith("/admin/login/"), *about, "is signed out")
        # A superuser runs the installation, and so sees its tenants and logins.
        if role != "superuser" or not (target.role == role or target.name == "tenants"):
            walk.check_clean(answer, *about)


def test_a_viewer_changes_nothing(walk, mine):
    with unchanged(mine.tenant):
        for target in guarded(api=False):
            visit(walk, mine, mine.staff["viewer"], "viewer", target, METHODS)
    assert not walk.faults, "\n".join(walk.faults[:20])


@pytest.mark.parametrize("role", ["preparer", "approver", "administrator", "superuser"])
def test_each_role_opens_what_it_is_promised_and_no_more(walk, mine, role):
    client = mine.staff.get(role) or staff_client(mine.tenant, superuser=True)
    for target in guarded(api=False):
        if (role, target.name) != ("superuser", "auth_user_password_change"):  # See four eyes.
            visit(walk, mine, client, role, target, METHODS[:2])
    assert not walk.faults, "\n".join(walk.faults[:20])


def test_staff_of_no_tenant_see_only_their_own_login(walk, theirs):
    client = staff_client()
    own = {"password_change", "password_change_done", "two_factor", "jsi18n", "logout"}
    for target in guarded(api=False):
        if target.name not in own:
            answer = walk.send(client, "GET", target.address(theirs))
            walk.expect(answer.status == 403, target, answer.status)
    assert not walk.faults, "\n".join(walk.faults[:20])
