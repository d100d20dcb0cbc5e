import pytest

from ledger.models import AuditEvent, WebhookEndpoint
from tests.api import Api, ok, refused
from tests.ledger.webhooks.sending import drain, fail_for_good, post


@pytest.fixture
def manager(tenant):
    return Api(tenant, rights=["webhooks"])


def test_a_program_makes_follows_and_removes_a_webhook(tenant, receiver, manager):
    made = ok(manager.post("/webhooks", {"url": receiver.url}), 201)
    receiver.secret, path = made.pop("secret"), f"/webhooks/{made['id']}"
    endpoint = WebhookEndpoint.objects.get(tenant=tenant)
    assert manager.walk("/webhooks") == [made] == [ok(manager.get(path))]
    assert AuditEvent.objects.get(subject_id=str(endpoint.id)).actor == manager.key.actor

    changed = ok(manager.patch(path, {"event_types": ["movement.posted"]}))
    assert changed == made | {"event_types": ["movement.posted"]}
    assert ok(manager.post(f"{path}/pause"))["status"] == "paused"
    post(tenant, "a")
    drain(endpoint)
    assert receiver.requests == []
    ok(manager.post(f"{path}/resume"))
    receiver.secret = ok(manager.post(f"{path}/replace-secret"))["secret"]
    drain(endpoint)
    assert receiver.references() == ["a"]

    assert ok(manager.post(f"{path}/remove"))["status"] == "removed"
    assert manager.walk("/webhooks", status="active") == []
    assert (
        "was removed" in refused(manager.post(f"{path}/resume"), 400, "invalid_request")["detail"]
    )


def test_a_program_finds_what_failed_and_sends_it_again(receiver, endpoint, manager):
    fail_for_good(endpoint, receiver, "a", "b")
    failed = manager.walk("/webhook-deliveries", webhook=endpoint.public_id, status="failed")
    assert {each["event"] for each in failed} == {each["id"] for each in manager.walk("/events")}
    path = f"/webhook-deliveries/{failed[0]['id']}"
    assert ok(manager.post(f"{path}/resend"))["status"] == "pending"
    assert ok(manager.post(f"/webhooks/{endpoint.public_id}/resend-failed")) == {"queued": 1}
    drain(endpoint)
    assert sorted(receiver.references()) == ["a", "b"]
    attempts = ok(manager.get(path))["attempts"]
    assert [each["http_status"] for each in attempts[:2]] == [200, 500]


def test_a_key_without_the_right_neither_sees_nor_changes_webhooks(api, receiver, endpoint):
    path = f"/webhooks/{endpoint.public_id}"
    answers = [api.get(each) for each in ("/webhooks", path, "/webhook-deliveries")]
    answers += [api.post(f"{path}/{verb}") for verb in ("pause", "remove", "replace-secret")]
    for answer in [*answers, api.post("/webhooks", {"url": receiver.url}), api.patch(path, {})]:
        assert "the right `webhooks`" in refused(answer, 403, "forbidden")["detail"]


def test_the_forms_rules_hold(tenant, receiver, manager, settings):
    def field(**body):
        return refused(manager.post("/webhooks", body), 400, "invalid_request")["field"]

    assert field(url=receiver.url, event_types=["nothing"]).startswith("event_types")
    settings.WEBHOOK_ALLOWED_NETWORKS = []
    assert field(url=receiver.url) == field(url="hooks") == field() == "url"
    assert manager.walk("/webhooks") == []
