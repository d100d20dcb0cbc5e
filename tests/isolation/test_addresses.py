"""The other tenant's ids and codes, in paths, filters and look-ups."""

import json
from functools import partial

import pytest
from django.http import HttpResponse
from django.test import RequestFactory
from django.urls import path

from config import urls
from ledger.admin.site import staff_site
from ledger.errors import Refusal
from ledger.events import feed
from ledger.models import Account
from ledger.stream.access import PATH, subscribe
from tests.isolation import areas
from tests.isolation.routes import KINDS, targets
from tests.isolation.stored import rows_of
from tests.isolation.walk import Walk, names_read

# Dates, numbers and fixed choices. Any other parameter is taken for a search.
PLAIN = {
    *("at", "from", "to", "through", "known_at", "period", "compare", "days", "format", "table"),
    *("limit", "offset", "order", "cursor", "after", "children", "managed", "live"),
    *("type", "entry_type", "status", "state", "direction", "verb", "kind", "role"),
    *("_to_field", "_popup", "_facets", "p", "o", "all"),  # what Django's changelist reads
    "again",  # read by the one view of all actions, and so tried on one, below
    *areas.names("PLAIN"),
}
OWN_FILES = {f"{name}_changelist" for name in ("ledger_entry", "ledger_auditevent", "wallets_line")}
PARTS = 6  # of the longest walk, so that no process is left to finish it alone
SOUGHT = ["account", "movement", "transaction", "approvalrequest"]


def caller(firm, target):
    return firm if target.is_api else firm.staff["administrator"]


def walked():
    return [each for each in targets() if not (each.is_public or each.is_leftover)]


def is_file_of_list(target):
    return target.path.startswith("/admin/") and "format" in target.query


def walk_paths(walk, mine, chosen):
    for target in chosen:

        def ask(method, target=target, **given):
            address, query = target.address(mine, **given), target.parameters(mine)
            return walk.send(caller(mine, target), method, address, query, {})

        own, method = ask("GET"), "GET"
        if own.status == 405 and not target.is_api and target.kinds:
            own, method = ask("POST"), "POST"
        if own.status == 405:  # The operations that write are walked with their bodies.
            continue
        if target.admits("administrator"):
            leads_on = method == "POST" or target.name in ("action", "app_list")
            walk.expect(own.status in ({200, 302} if leads_on else {200}), target, own.status)
        walk.check_clean(own, target)
        for name, kind in target.kinds.items():
            twins = walk.theirs.twins(kind)
            walk.check_alike(lambda ref, m=method, n=name: ask(m, **{n: ref}), twins, target)


def walk_filters(walk, mine, chosen):
    theirs = walk.theirs
    for target in chosen:

        def ask(name=None, value=None, target=target):
            query = target.parameters(mine) | ({name: value} if name else {})
            return walk.send(caller(mine, target), "GET", target.address(mine), query)

        names = target.filters if target.is_api else {*target.filters, *names_read(ask)}
        for name in sorted(set(names) - PLAIN):
            if kind := KINDS.get(name):
                own, twins = mine.ref(kind), theirs.twins(kind)
                if name == "parent" and "income-statement" in target.path:
                    own = mine.sales
            else:
                own, twins = mine.reference, searches(theirs, target)
            answer = ask(name, own)
            walk.expect(answer.status == 200, target, name, answer.status)
            walk.check_clean(answer, target, name)
            walk.check_alike(partial(ask, name), twins, target, name)


def searches(firm, target):
    texts = [firm.mark, firm.reference, firm.staff["preparer"].user.username]
    yield from map(firm.twin, texts)
    if target.is_api:
        return
    pages = [each for each in walked() if each.name.endswith("_change") and "ref" in each.kinds]
    listed = [each for each in pages if target.name in ("search", f"{each.name}list")]
    for kind in sorted({*SOUGHT, *(each.kinds["ref"] for each in listed)}):
        yield from firm.twins(kind)


def test_the_other_tenant_has_every_kind_of_row(theirs):
    assert [table for table, rows in rows_of(theirs.tenant).items() if not rows] == []


@pytest.mark.parametrize("api", [True, False], ids=["api", "pages"])
def test_a_foreign_path_is_answered_as_an_unknown_one(walk, mine, api):
    walk_paths(walk, mine, [each for each in walked() if each.is_api == api])
    assert not walk.faults, "\n".join(walk.faults[:20])


@pytest.mark.parametrize("part", range(PARTS))
@pytest.mark.parametrize("api", [True, False], ids=["api", "pages"])
def test_a_foreign_filter_is_answered_as_an_unknown_one(walk, mine, api, part):
    opened = [each for each in walked() if each.admits("administrator")]
    # A list's files come from its page's changelist, so the three that read for themselves serve.
    opened = [each for each in opened if not is_file_of_list(each) or each.name in OWN_FILES]
    walk_filters(walk, mine, [each for each in opened if each.is_api == api][part::PARTS])
    assert not walk.faults, "\n".join(walk.faults[:20])


@pytest.mark.parametrize(("name", "kind"), [("again", "approvalrequest"), ("copy", "movement")])
def test_a_form_is_filled_from_nothing_foreign(walk, mine, theirs, name, kind):
    def ask(ref):
        return walk.send(mine.staff["preparer"], "GET", "/admin/do/post-journal/", {name: ref})

    assert {ask(foreign).status for foreign, _ in theirs.twins(kind)} == {404}
    walk.check_alike(ask, theirs.twins(kind), name)
    assert not walk.faults, "\n".join(walk.faults[:20])


def test_a_foreign_cursor_continues_nothing_of_theirs(walk, mine, theirs):
    continued = 0
    for target in walked():
        if target.is_api and "cursor" in target.filters and not target.query:
            query = target.parameters(theirs) | {"limit": 1}
            page = json.loads(walk.send(theirs, "GET", target.address(theirs), query).body)
            if cursor := page.get("pagination", page).get("next_cursor"):
                continued += 1
                query = target.parameters(mine) | {"cursor": cursor}
                answer = walk.send(mine, "GET", target.address(mine), query)
                walk.check_clean(answer, target, sent=cursor)
    assert (walk.faults, continued > 10) == ([], True)


def test_the_stream_follows_nothing_of_theirs(mine, theirs):
    def open_with(**query):
        headers = {"Authorization": f"Bearer {mine.secret}"}
        return subscribe(RequestFactory().get(PATH, query, headers=headers))

    def refusal(name, ref):
        with pytest.raises(Refusal) as refused:
            open_with(**{name: ref})
        return refused.value.code, refused.value.detail.replace(ref, "")

    for name in ("account", "wallet"):
        assert open_with(**{name: mine.ref(name)}).tenant == mine.tenant
        for foreign, unknown in theirs.twins(name):
            assert refusal(name, foreign) == refusal(name, unknown)
    assert refusal("cursor", feed.cursor_at(theirs.tenant, 1)) == refusal("cursor", "unknown")


class TestTheWalkItself:
    @pytest.fixture
    def serve(self, settings):
        def serve(route, view, name):
            added = path(f"careless/{route}", staff_site.admin_view(view), name=name)
            settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": [added, *urls.urlpatterns]})
            return [each for each in walked() if each.path.startswith("/careless/")]

        return serve

    def test_it_catches_a_page_that_is_not_scoped(self, serve, mine, theirs):
        def page(request, ref):
            return HttpResponse(Account.objects.filter(Account.matching(ref)).values_list("name"))

        walk = Walk(theirs)
        walk_paths(walk, mine, serve("<ref>/", page, "careless_account_change"))
        assert any("shows their marker" in fault for fault in walk.faults)

    def test_it_catches_a_look_up_that_tells_only_what_exists(self, serve, mine, theirs):
        def look_up(request):
            found = Account.objects.filter(code=request.GET.get("anything", ""))
            return HttpResponse(str(found.exists()))

        walk = Walk(theirs)
        walk_filters(walk, mine, serve("", look_up, "careless"))
        (fault,) = walk.faults
        assert f"anything {theirs.bank} is told apart" in fault

    def test_it_fails_on_a_path_that_it_cannot_fill(self, serve):
        with pytest.raises(AssertionError, match="Teach the walk to fill careless/<thing>/"):
            serve("<thing>/", HttpResponse, "careless")
