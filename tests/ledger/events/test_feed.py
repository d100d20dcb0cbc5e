from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import IntegrityError, connection, connections, transaction
from django.test.utils import CaptureQueriesContext

from ledger.errors import InsufficientFunds
from ledger.events import feed, numbering
from ledger.models import EventGroup
from ledger.posting.post import post_batch
from ledger.verification import verify
from tests.api import Api, movement, ok, refused
from tests.books import Books, draft, race
from tests.guide import run_guide


class Reader:
    def __init__(self, api, **params):
        self.api, self.params = api, params

    def news(self):
        events, more = [], True
        while more:
            page = ok(self.api.get("/events", self.params))
            events += page["data"]
            more = page["pagination"]["has_more"]
            self.params["cursor"] = page["pagination"]["next_cursor"]
        return events

    def subjects(self):
        return [event["data"]["id"] for event in self.news()]


def elsewhere(call):
    def run():
        try:
            return call()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()


def batch(books, size):
    drafts = [draft("bank", "alice", 1) for _ in range(size)]
    return [each.id for each in post_batch(books.tenant, drafts, atomic=True, actor="test")]


def test_an_event_shows_the_movement_as_it_was_posted(api):
    posted = ok(api.post("/movements", movement("bank", "alice", 100)))
    reversal = ok(api.post(f"/movements/{posted['id']}/reverse", {"reason": "A mistake"}))

    first, second = Reader(api).news()

    assert (first["type"], first["data"]) == ("movement.posted", posted)
    assert first["created_at"] == posted["recorded_at"]
    assert second["data"] == reversal
    assert first["id"].startswith("evt_")


def test_refusals_replays_and_rollbacks_leave_no_event(books, api):
    posted = books.move("bank", "alice", 100, idempotency_key="once")
    books.move("bank", "alice", 100, idempotency_key="once")
    with pytest.raises(InsufficientFunds):
        books.move("alice", "bob", 101)
    with transaction.atomic():
        books.move("bank", "bob", 5)
        transaction.set_rollback(True)

    assert Reader(api).subjects() == [posted.id]


def test_a_posting_that_commits_late_is_not_passed_over_and_holds_up_no_other(books, api):
    books.account("till", "asset", min_balance=None)
    reader = Reader(api)
    with transaction.atomic():
        late = books.move("bank", "alice", 1)
        early = elsewhere(lambda: books.move("till", "bob", 1))
        assert elsewhere(reader.subjects) == [early.id]

    assert reader.subjects() == [late.id]
    assert reader.subjects() == []


def test_a_posting_does_not_wait_for_a_reader_that_is_numbering(books):
    books.move("bank", "alice", 1)

    def post_midway(execute, statement, *rest):
        result = execute(statement, *rest)
        if "UPDATE ledger_eventgroup" in statement:
            elsewhere(lambda: books.move("bank", "alice", 2))
        return result

    with connection.execute_wrapper(post_midway):
        assert feed.head(books.tenant) == 1
    assert feed.head(books.tenant) == 2


def test_racing_readers_see_the_same_events_in_each_accounts_order(books):
    readers = [Reader(Api(books.tenant), limit=7) for _ in range(3)]

    def write():
        return [key for size in (1, 3, 1, 2, 1) for key in batch(books, size)]

    def follow(reader):
        return [event for _ in range(6) for event in reader.news()]

    results = race(*[write] * 4, *(partial(follow, reader) for reader in readers))

    first, *others = (seen + each.news() for seen, each in zip(results[4:], readers, strict=True))
    assert others == [first, first]
    assert {event["data"]["id"] for event in first} == {key for keys in results[:4] for key in keys}
    assert [event["data"]["entries"][1]["sequence"] for event in first] == list(range(1, 33))
    assert len({event["id"] for event in first}) == 32
    assert list(verify(books.tenant)) == []


@pytest.mark.parametrize("limit", [1, 4, 5, 1000])
def test_pages_of_any_size_cut_through_batches_and_a_backlog(books, api, limit, monkeypatch):
    monkeypatch.setattr(numbering, "GROUPS_AT_ONCE", 2)
    posted = [key for size in (5, 1, 1, 3, 2) for key in batch(books, size)]

    assert Reader(api, limit=limit).subjects() == posted


def test_any_events_cursor_resumes_after_it_and_now_passes_over_all(books, api):
    posted = batch(books, 4)
    second = Reader(api).news()[1]
    from_now = Reader(api, cursor="now")

    assert Reader(api, cursor=second["cursor"]).subjects() == posted[2:]
    assert from_now.subjects() == []
    later = batch(books, 1)
    assert from_now.subjects() == later


def test_a_cursor_of_other_books_is_refused_though_its_position_exists(books, api):
    other = Books.open()
    batch(books, 2), batch(other, 3)
    foreign = [event["cursor"] for event in Reader(Api(other.tenant)).news()]

    for cursor in (foreign[0], foreign[2], "1", "-1", "9" * 30 + "-00000000"):
        assert (
            refused(api.get("/events", cursor=cursor), 400, "invalid_request")["field"] == "cursor"
        )


def test_a_cursor_holds_in_books_that_were_copied_before_its_event_was_numbered(books, api):
    posted = batch(books, 2)
    cursor = f"1-{EventGroup.objects.get(tenant=books.tenant).first_id.hex[-8:]}"

    assert Reader(api, cursor=cursor).subjects() == posted[1:]


def test_an_unknown_type_is_refused(api):
    problem = refused(api.get("/events", type="movement.posted,nothing"), 400, "invalid_request")
    assert "reservation.expired" in problem["detail"]


def test_advanced_names_the_tenants_with_news(books):
    quiet = Books.open()
    batch(books, 2)
    positions = {books.tenant.id: 0, quiet.tenant.id: 0}

    assert feed.advanced(positions) == {books.tenant.id}
    assert feed.head(books.tenant) == 2
    assert feed.advanced(positions) == {books.tenant.id}
    assert feed.advanced({books.tenant.id: 2}) == set()


def test_a_longer_page_takes_no_more_queries(books):
    def queries():
        feed.head(books.tenant)
        with CaptureQueriesContext(connection) as captured:
            feed.read(books.tenant, after=0)
        return len(captured)

    batch(books, 1)
    few = queries()
    for _ in range(5):
        batch(books, 3)
    assert queries() == few


@pytest.mark.parametrize("change", [{"last_position": 9}, {"subjects": []}])
def test_the_database_keeps_a_numbered_event_as_it_is(books, change):
    batch(books, 1)
    feed.head(books.tenant)
    with pytest.raises(IntegrityError):
        EventGroup.objects.filter(tenant=books.tenant).update(**change)


def test_the_guide_runs(books, api):
    batch(books, 1)
    assert run_guide("events.md", api) == 2
