from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F

from ledger import clock
from ledger.models import Membership, WrongPassword
from tests.books import Books, new_key
from tests.ledger.access.people import PASSWORD, Person, app_code, give_password, logged, new_client
from tests.staff import act, staff_client, text_of


def statuses(username, *passwords):
    return [give_password(username, password).status_code for password in passwords]


def test_the_fifth_failure_locks_that_username_and_nobody_else_at_its_address(tenant, ann):
    assert statuses(ann.name, *"abcde", PASSWORD) == [200, 200, 200, 200, 429, 429]
    assert statuses(Person(tenant).name, PASSWORD) == [302]
    assert len(logged(tenant, "sign_in_failed")) == 5
    assert [event.subject for event in logged(tenant, "locked_out")] == [ann.name]


def used_by(person):
    client = person.after_password()
    client.post("/admin/logout/")
    return client


def in_browser(client, username, *passwords):
    return [give_password(username, each, client).status_code for each in passwords]


def test_a_browser_that_signed_in_before_gets_in_while_strangers_stay_locked_out(tenant, ann):
    ben = Person(tenant)
    hers, his = used_by(ann), used_by(ben)
    ann.lock_out()
    assert in_browser(his, ann.name, PASSWORD) == [429]
    assert in_browser(hers, ann.name, "typo", PASSWORD) == [200, 302]
    assert hers.get("/admin/").status_code == 200
    assert statuses(ann.name, PASSWORD) == [429]


def test_a_known_browser_has_five_tries_of_its_own_which_unlocking_restores(ann):
    hers = used_by(ann)
    assert in_browser(hers, ann.name, *"abcde", PASSWORD) == [200] * 4 + [429] * 2
    call_command("unlock_login", ann.name)
    assert in_browser(hers, ann.name, PASSWORD) == [302]


def test_a_browser_is_known_only_after_the_code_and_then_gets_past_a_lock_with_one(ann):
    ann.enrol()
    halfway, hers = ann.after_password(), ann.after_password()
    hers.post("/admin/login/code/", {"code": ann.recovery_codes[0]})
    ann.lock_out()
    assert in_browser(halfway, ann.name, PASSWORD) + in_browser(hers, ann.name, PASSWORD) == [
        429,
        302,
    ]
    assert hers.post("/admin/login/code/", {"code": app_code(ann.key, 1)}).url == "/admin/"


def test_after_a_new_password_only_the_browser_that_chose_it_is_known(ann):
    old, chooser, new = used_by(ann), ann.after_password(), "bright-windy-rest-8"
    fields = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    chooser.post("/admin/password_change/", fields)
    ann.lock_out()
    assert in_browser(old, ann.name, new) + in_browser(chooser, ann.name, new) == [429, 302]


def test_one_password_gets_ten_usernames_a_quarter_of_an_hour_from_all_addresses(tenant, ann):
    def guess(n):
        try:
            client = new_client(REMOTE_ADDR=f"192.0.2.{n}")
            return give_password(f"u{new_key()}", PASSWORD, client).status_code
        finally:
            connection.close()

    hers = used_by(ann)
    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(guess, range(14))) == [200] * 10 + [429] * 4
    assert "tried on many usernames" in text_of(give_password(ann.name, PASSWORD))
    assert statuses(ann.name, "another") + in_browser(hers, ann.name, PASSWORD) == [200, 302]
    with clock.stopped_at(clock.now() + timedelta(minutes=15)):
        assert statuses(ann.name, "another", PASSWORD) == [200, 302]
    assert WrongPassword.objects.count() == 1


def test_guessing_the_old_password_from_a_session_counts_too(ann):
    client = new_client()
    client.force_login(ann.user, "django.contrib.auth.backends.ModelBackend")
    new = dict.fromkeys(["new_password1", "new_password2"], "quiet-sunny-work-7")

    answers = [
        client.post("/admin/password_change/", {"old_password": guess, **new}).status_code
        for guess in (*"abcde", PASSWORD)
    ]

    assert answers == [200, 200, 200, 200, 429, 429]
    ann.user.refresh_from_db()
    assert ann.user.check_password(PASSWORD)


def test_guesses_from_many_addresses_at_once_get_five_tries_in_all(tenant, ann):
    def guess(n):
        client = new_client(REMOTE_ADDR=f"192.0.2.{n}", HTTP_USER_AGENT=f"Browser {n}")
        try:
            return give_password(ann.name, f"guess-{n}", client).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(12) as pool:
        assert sorted(pool.map(guess, range(12))) == [200] * 4 + [429] * 8
    assert len(logged(tenant, "sign_in_failed")) == 5


def test_a_username_that_does_not_exist_gets_the_same_answers(ann):
    def answers(username):
        given = [give_password(username, "wrong") for _ in range(6)]
        return [(each.status_code, text_of(each), each.get("Retry-After")) for each in given]

    real = answers(ann.name)
    assert real == answers(f"u{new_key()}")
    assert "ends by itself within 15 minutes" in real[-1][1]


def test_the_lock_ends_by_itself_however_often_it_is_tried(ann):
    ann.lock_out()
    for minutes, status in [(14, 429), (1, 302)]:
        # Axes reads Django's clock, so its record is aged instead.
        earlier = F("attempt_time") - timedelta(minutes=minutes)
        AccessAttempt.objects.filter(username=ann.name).update(attempt_time=earlier)
        assert statuses(ann.name, PASSWORD) == [status]


def test_signing_in_starts_the_count_again(ann):
    assert statuses(ann.name, *"abcd", PASSWORD, *"abcd") == [200] * 4 + [302] + [200] * 4


def test_wrong_codes_count_and_the_right_password_does_not_clear_them(tenant, ann):
    ann.enrol()
    waiting = ann.after_password()
    answers = [ann.after_password().post("/admin/login/code/", {"code": "x"}) for _ in range(5)]
    assert [answer.status_code for answer in answers] == [200] * 4 + [429]
    assert waiting.post("/admin/login/code/", {"code": ann.recovery_codes[0]}).status_code == 429
    assert ann.user.recovery_codes.count() == 10
    assert ["Wrong", "two-factor code"] in logged(tenant, "sign_in_failed")[0].facts


def test_an_administrator_lifts_the_lock_of_a_login_that_is_only_theirs(tenant, ann):
    boss, shared = staff_client(tenant), Person(tenant, "viewer")
    Membership.objects.create(tenant=Books.open().tenant, user=shared.user, role="viewer")
    assert "Locked out" not in text_of(boss.get("/admin/ledger/membership/"))
    ann.lock_out()
    shared.lock_out()
    assert text_of(boss.get("/admin/ledger/membership/")).count("Locked out") == 2
    act(boss, "unlock-login", ann.membership)
    assert "counterfoil unlock_login" in text_of(act(boss, "unlock-login", shared.membership))
    assert statuses(ann.name, PASSWORD) + statuses(shared.name, PASSWORD) == [302, 429]
    assert [event.actor for event in logged(tenant, "unlocked")] == [f"user:{boss.user}"]


def test_the_command_lifts_a_lock(tenant, ann):
    ann.lock_out()
    call_command("unlock_login", ann.name)
    assert statuses(ann.name, PASSWORD) == [302]
    assert logged(tenant, "unlocked")[0].actor == "command:unlock_login"
    for username, cause in [(ann.name, "not locked out"), ("nobody", "no login")]:
        with pytest.raises(CommandError, match=cause):
            call_command("unlock_login", username)


@pytest.mark.parametrize("username", ["", "a\0b", "x" * 5000])
def test_a_malformed_username_is_only_a_failure(username):
    assert statuses(username, "wrong") == [200]


def test_the_log_names_the_address_that_a_trusted_proxy_saw(tenant, ann, settings):
    headers = {"X-Forwarded-For": "198.51.100.1, 192.0.2.7"}
    give_password(ann.name, PASSWORD, headers=headers)
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    give_password(ann.name, PASSWORD, headers=headers)
    seen = [dict(event.facts).get("Forwarded for") for event in logged(tenant, "signed_in")]
    assert seen == [None, "192.0.2.7"]
