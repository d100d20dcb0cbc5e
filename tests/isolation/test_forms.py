"""The other tenant's ids and codes, in each reference of a form that staff send."""

from functools import partial

import pytest
from django import forms

from ledger.admin.forms import AmountField
from ledger.approvals.actions import load
from ledger.approvals.forms import TenantField
from ledger.ids import new_id
from tests.actions import all_cases
from tests.actions.scene import Scene
from tests.books import new_key
from tests.isolation.routes import KINDS, ROLES, targets
from tests.isolation.stored import unchanged, uuids_of
from tests.isolation.test_bodies import TEXT
from tests.isolation.walk import names_read
from tests.ledger.imports.test_importing import HEADER, pair

# Usernames belong to the installation, not to a tenant.
FORM_TEXT = {*TEXT, "url", "username", "email"}


def references(form, sent):
    for name, field in form.fields.items():
        if name in KINDS.keys() - TEXT or name == "splits":
            yield name
        else:
            typed = isinstance(field, TenantField | forms.CharField | forms.ModelChoiceField)
            known = name in FORM_TEXT or isinstance(field, AmountField)
            assert known or not typed, f"Say whether {name} is text or a reference."
    yield from (name for name in sent if name.startswith("pick-") or name.endswith("-account"))


def twins_for(theirs, action, name):
    if name.startswith("pick-"):
        return [(str(theirs.row(kind).pk), str(new_id())) for kind in ("statementline", "entry")]
    twins = list(theirs.twins(KINDS[name.rpartition("-")[2].replace("splits", "wallet")]))
    opens = name == "owner" and action.name.startswith("open-")
    return twins[:1] if opens else twins  # There, an unknown code makes a new customer.


def walk_action(walk, h, role, action, form):
    hidden = {"_tenant": h.tenant.id, "_step": "confirmed"}
    fields, theirs = form.fields, walk.theirs
    staff = {each: h.person(each) for each in ROLES[: ROLES.index(role) + 1]}

    def send(client=staff[role], address=action.url, **changes):
        return walk.send(
            client, "POST", address, data=hidden | {"_key": new_key()} | fields | changes
        )

    def with_value(name, ref, **more):
        if name == "splits":
            return send(to_wallet="", splits=f"{ref} 1", **more)
        return send(**{name: ref}, **more)

    with unchanged(h.tenant):
        for lesser in ROLES[: ROLES.index(role)]:
            walk.expect(send(staff[lesser]).status == 403, action.name, "is open to", lesser)
    if action.has_subject:
        twins = theirs.twins(action.model._meta.model_name)
        address = f"/admin/do/{action.name}/{{}}/".format
        walk.check_alike(lambda ref: send(address=address(ref)), twins, action.name, refused=True)

    for name in references(action.form(), fields):
        if name not in fields:
            assert name in form.spare, f"Give the case a `spare` value for {name}."
            checked = with_value(name, form.spare[name], _step="edit").response.context["form"]
            walk.expect(not checked.errors, action.name, name, "fails with our own")
        twins = twins_for(theirs, action, name)
        walk.check_alike(partial(with_value, name), twins, action.name, name, refused=True)

    own = send()
    done = own.status == 302 or "done" in own.response.context
    walk.expect(done, action.name, "fails with our own")
    walk.check_clean(own, action.name)


@pytest.mark.parametrize("name", all_cases())
def test_an_action_takes_its_role_and_refuses_a_foreign_reference_as_unknown(walk, theirs, name):
    scene, case = Scene(), all_cases()[name]
    with case.prepared(scene) as form:
        action = load(name, scene.tenant, str(form.subject or ""))
        walk_action(walk, scene, case.role, action, form)
        assert not walk.faults, "\n".join(walk.faults[:20])
    assert not uuids_of(scene.tenant) & theirs.uuids


def test_the_other_forms_refuse_a_foreign_reference_as_unknown(walk, mine, theirs):
    tried = set()
    for target in targets():
        if target.is_api or target.is_public or target.name in ("action", "logout"):
            continue

        def send(name="", ref="", target=target):
            data = {
                "file": mine.statement(),
                "account": mine.ref("account"),
                name or "nothing": ref,
            }
            return walk.send(mine.staff["administrator"], "POST", target.address(mine), data=data)

        for name in names_read(send) & KINDS.keys():
            if (target.name, name) == ("import_upload", "asset"):
                continue  # It is read with the file, and tried below.
            tried.add((target.name, name))
            own = mine.sales if name == "fee_account" else mine.ref(KINDS[name])
            walk.expect(send(name, own).status == 302, target, name)
            twins = theirs.twins(KINDS[name])
            walk.check_alike(partial(send, name), twins, target, name, refused=True)
    assert not walk.faults, "\n".join(walk.faults[:20])
    assert tried >= {("statement_upload", "account"), ("tenants", "tenant")}


def test_an_imported_file_reaches_no_foreign_account(mine, theirs):
    def problems(ref):
        rows = pair("A", ref, mine.sales, "1.00").replace("2025-03-04", str(mine.tenant.today()))
        sent = {"kind": "journal", "file": mine.file(HEADER + rows)}
        page = staff.post("/admin/imports/new/", sent, follow=True)
        return str(page.context["result"].get("problems", "")).replace(ref, "")

    staff = mine.staff["preparer"]
    assert not problems(mine.till)
    for foreign, unknown in theirs.twins("account"):
        assert problems(foreign) == problems(unknown) != ""


def test_an_imported_chart_takes_no_foreign_asset(mine, theirs):
    def problems(ref):
        chart = mine.file("code,name,type\nnew-till,Till,asset\n")
        sent = {"kind": "chart", "file": chart, "asset": ref}
        page = mine.staff["preparer"].post("/admin/imports/new/", sent, follow=True)
        return str(page.context["result"].get("problems", "")).lower().replace(ref.lower(), "")

    assert not problems(mine.ref("asset"))
    for foreign, unknown in theirs.twins("asset"):
        assert problems(foreign) == problems(unknown) != ""
