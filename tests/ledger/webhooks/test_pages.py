import pytest

from ledger.links import list_url, page_url
from ledger.models import AuditEvent, WebhookDelivery, WebhookEndpoint
from ledger.webhooks import endpoints
from tests.books import Books
from tests.ledger.webhooks.sending import drain, fail_for_good, later, post, statuses
from tests.staff import act, staff_client, text_of


@pytest.fixture
def staff(tenant):
    return staff_client(tenant)


def test_a_secret_is_shown_once_and_is_in_no_log(tenant, receiver, staff, caplog):
    made = act(staff, "create-webhook", url=receiver.url, **{"movement.posted": "on"})
    endpoint = WebhookEndpoint.objects.get(tenant=tenant)
    receiver.secret = made.context["done"].secret
    second = act(staff, "replace-webhook-secret", endpoint.public_id).context["done"].secret
    post(tenant, "a")
    drain(endpoint)
    assert (receiver.references(), endpoint.event_types) == (["a"], ["movement.posted"])

    logged = AuditEvent.objects.filter(tenant=tenant, kind="ledger.webhookendpoint")
    assert sorted(logged.values_list("verb", "actor")) == [
        (verb, f"user:{staff.user.username}") for verb in ("acted", "acted", "changed", "created")
    ]
    pages = [list_url(AuditEvent), list_url(WebhookEndpoint), page_url(endpoint)]
    everything = f"{list(logged.values())} {caplog.text} {[staff.get(p).text for p in pages]}"
    assert receiver.url in everything
    assert receiver.secret not in everything
    assert second not in everything


def test_a_refused_url_is_explained_and_makes_nothing(tenant, receiver, staff, settings):
    settings.WEBHOOK_ALLOWED_NETWORKS = []
    for url, problem in [
        (receiver.url, "127.0.0.1 is not a public address"),
        (receiver.url.removeprefix("http://"), "Must start with https://"),
        (f"{receiver.url}\x00", "Null characters"),
    ]:
        assert problem in text_of(act(staff, "create-webhook", url=url))
    assert not WebhookEndpoint.objects.filter(tenant=tenant).exists()


def test_a_tenant_has_only_so_many(receiver, endpoint, staff, monkeypatch):
    monkeypatch.setattr(endpoints, "MAX_ENDPOINTS", 1)
    assert "Remove one first" in text_of(act(staff, "create-webhook", url=receiver.url))
    act(staff, "remove-webhook", endpoint.public_id)
    assert act(staff, "create-webhook", url=receiver.url).context["done"].secret
    assert "Removed" in text_of(staff.get(page_url(endpoint)))


def test_failures_reach_the_home_page_and_can_be_sent_again(tenant, receiver, endpoint, staff):
    fail_for_good(endpoint, receiver, "a", "b", "c")
    (concern,) = [c for c in staff.get("/admin/").context["concerns"] if "webhook" in c.title]
    assert concern.title == "3 webhook deliveries failed"
    delivery = staff.get(concern.url).context["cl"].result_list[-1]
    last = delivery.last_attempt
    assert (delivery.position, last.error) == (1, "Answered 500.")
    page = staff.get(page_url(delivery))
    assert f"500 {last.duration_ms:,} ms Answered 500. <b>500\ufffd." in text_of(page)
    assert "<b>500" not in page.text
    found = staff.get(list_url(WebhookDelivery, q=delivery.event_id)).context["cl"].result_list
    assert found == [delivery]

    act(staff, "resend-webhook", delivery.public_id)
    drain(endpoint)
    assert statuses(endpoint) == ["delivered", "failed", "failed"]
    act(staff, "resend-failed-webhooks", endpoint.public_id)
    drain(endpoint)
    assert receiver.references() == ["a", "b", "c"]
    assert "deliveries failed" not in text_of(staff.get("/admin/"))


def test_an_endpoint_that_is_down_is_noticed_in_minutes(tenant, receiver, endpoint, staff):
    receiver.answer = lambda event: 503
    post(tenant, *range(5))
    drain(endpoint)
    assert "Failing" in text_of(staff.get(list_url(WebhookEndpoint)))
    assert "A webhook is failing" not in text_of(staff.get("/admin/"))
    with later(minutes=10):
        assert "has accepted nothing for 10 minutes" in text_of(staff.get("/admin/"))


def test_only_the_tenants_administrators_see_or_change_them(tenant, receiver, endpoint):
    fail_for_good(endpoint, receiver, "a")
    delivery = WebhookDelivery.objects.get(endpoint=endpoint)
    addresses = [page_url(endpoint), page_url(delivery)]
    addresses += [f"/admin/do/replace-webhook-secret/{endpoint.public_id}/"]
    addresses += [f"/admin/do/resend-webhook/{delivery.public_id}/"]
    approver, stranger = staff_client(tenant, "approver"), staff_client(Books.open().tenant)
    assert {approver.get(address).status_code for address in addresses} == {403}
    assert {stranger.get(address).status_code for address in addresses} == {404}
    assert (
        stranger.get(list_url(WebhookDelivery, webhook=endpoint.public_id))
        .context["cl"]
        .result_list
        == []
    )
