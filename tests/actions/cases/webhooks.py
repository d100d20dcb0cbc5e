from ledger.models import WebhookDelivery, WebhookEndpoint
from tests.actions import Form, case
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import fail_for_good, statuses, subscribe


def on_endpoint(name):
    """A case that is also given an endpoint and its receiver."""

    def add(function):
        @case(name, role="administrator")
        def subscribed(s):
            with receiving() as receiver:
                yield from function(s, subscribe(s.tenant, receiver), receiver)

        return function

    return add


@case("create-webhook", role="administrator")
def create(s):
    with receiving() as receiver:
        yield Form(None, {"url": receiver.url})
        assert s.last(WebhookEndpoint).url == receiver.url


@on_endpoint("resend-webhook")
def resend(s, hook, receiver):
    fail_for_good(hook, receiver, "a", "b")
    failed = statuses(hook).count("failed")
    yield Form(s.last(WebhookDelivery).id)
    assert statuses(hook).count("failed") == failed - 1


@on_endpoint("resend-failed-webhooks")
def resend_failed(s, hook, receiver):
    fail_for_good(hook, receiver, "a", "b")
    yield Form(hook.id)
    assert "failed" not in statuses(hook)


@on_endpoint("pause-webhook")
def pause(s, hook, receiver):
    yield Form(hook.id)


@case("resume-webhook", role="administrator")
def resume(s):
    s.after("pause-webhook")
    yield Form(s.last(WebhookEndpoint).id)


@on_endpoint("change-webhook")
def change(s, hook, receiver):
    yield Form(hook.id, {"url": f"{receiver.url}/moved"}, reads="/moved")
    assert s.last(WebhookEndpoint).url == f"{receiver.url}/moved"


@on_endpoint("replace-webhook-secret")
def replace_secret(s, hook, receiver):
    yield Form(hook.id, reads="Replace secret")
    assert s.last(WebhookEndpoint).secret != hook.secret


@on_endpoint("remove-webhook")
def remove(s, hook, receiver):
    yield Form(hook.id, reads="Removed")
