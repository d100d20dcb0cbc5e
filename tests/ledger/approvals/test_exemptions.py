from ledger import chart
from ledger.approvals.actions import Action, load, registered
from wallets.engine.plan import Intent
from wallets.operations.opening import open_wallet
from wallets.operations.status import update_holder


def test_only_these_actions_can_skip_the_second_person():
    kinds = registered()
    assert {name for name, kind in kinds.items() if kind.one_person} == {
        *("monitor-account", "monitor-wallet"),
        "attach-files",
        "accept-suggestions",
        "convert-rewards",
        "create-asset",
        "create-book",
        "create-webhook",
        "import-statement",
        "match",
        "pause-webhook",
        "record-funds",
        "rename-account",
        "rename-owner",
        "rename-wallet",
        "require-two-factor",
        "resend-failed-webhooks",
        "resend-webhook",
        "resume-webhook",
        "revoke-key",
        "set-year-start",
        "sign-funds-record",
        "turn-four-eyes-on",
        "unmatch",
    }
    assert {
        name for name, kind in kinds.items() if kind.one_person_may is not Action.one_person_may
    } == {
        "create-account",
        "create-key",
        "create-owner",
        "freeze-owner",
        "freeze-wallet",
        "import-rates",
        "open-owners-wallet",
        "open-wallet",
        "set-account-status",
        "set-rate-limit",
        "set-reporting-rate",
    }


def test_a_freeze_that_would_undo_a_closing_needs_the_second_person(books, tenant):
    wallet, _ = open_wallet(code="w", owner="w", intent=Intent(tenant=tenant, actor="t", key=None))

    def one_person():
        actions = [load("freeze-wallet", tenant, "w"), load("set-account-status", tenant, "bob")]
        return [action.one_person_may({"status": "frozen"}) for action in actions]

    assert one_person() == [True, True]
    update_holder(wallet, status="closed")
    chart.update_account(books.find("bob"), status="closed")
    assert one_person() == [False, False]
