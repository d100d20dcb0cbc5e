"""What touches every stored secret runs in a database of its own."""

from base64 import b32decode
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.contrib.sessions.models import Session
from django.core import checks
from django.core.management import CommandError
from django_otp.plugins.otp_totp.models import TOTPDevice

from ledger.models import WebhookEndpoint
from ledger.webhooks import endpoints, signing
from tests.books import Books
from tests.counterfoil.conftest import Installation
from tests.counterfoil.databases import command, connected, migrated_database, new_database
from tests.ledger.access.people import Person, app_code
from tests.ledger.webhooks.conftest import receiver  # noqa: F401 (a fixture)
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import drain, post, sender_of, subscribe
from tests.staff import staff_client, text_of

OLD, NEW = "0d" * 32, "4e" * 32
RELEASED = Path(__file__).parents[2] / "release" / "books-1.backup"


@pytest.fixture(scope="module")
def migrated():
    with migrated_database() as name:
        yield name


def held_in(backup):
    with ZipFile(backup) as bundle:
        return b"".join(map(bundle.read, bundle.namelist())).decode()


def test_new_secrets_are_encrypted_and_work(tenant, ann, receiver, settings):  # noqa: F811
    settings.ENCRYPTION_KEYS = [OLD]
    endpoint, client = subscribe(tenant, receiver), ann.after_password()
    offered = b32decode(client.get("/admin/two-factor/").context["key"].replace(" ", "")).hex()
    assert offered not in str(Session.objects.get(pk=client.session.session_key).get_decoded())
    ann.enrol(client)
    second = endpoints.replace_secret(endpoint)
    stored = [endpoint.secret, endpoint.previous_secret, TOTPDevice.objects.get(user=ann.user).key]
    assert [each[:5] for each in stored] == ["enc1:"] * 3
    assert signing.signing_secrets(endpoint) == [second, receiver.secret]
    post(tenant, "a")
    drain(endpoint)
    assert receiver.references() == ["a"]
    code = app_code(ann.key, 1)
    assert (ann.is_let_in_by(code), ann.is_let_in_by(code)) == (True, False)


def test_a_secret_copied_to_another_login_does_not_work(tenant, ann, settings):
    settings.ENCRYPTION_KEYS = [OLD]
    ben = Person(tenant, "viewer")
    ann.enrol()
    ben.enrol()
    TOTPDevice.objects.filter(user=ben.user).update(key=TOTPDevice.objects.get(user=ann.user).key)
    assert not ben.is_let_in_by(app_code(ann.key, 1))


def test_existing_secrets_are_encrypted_and_then_rotated(migrated, settings, tmp_path):
    with new_database(migrated) as name, connected(name), receiving() as server:
        tenant = Books.open().tenant
        ann, endpoint = Person(tenant), subscribe(tenant, server)
        ann.enrol()
        second = endpoints.replace_secret(endpoint)
        clear = [server.secret, second, b32decode(ann.key.replace(" ", "")).hex()]
        command("backup", tmp_path / "clear")
        assert all(each in held_in(tmp_path / "clear") for each in clear)
        with pytest.raises(CommandError, match="Set COUNTERFOIL_ENCRYPTION_KEY"):
            command("encrypt_secrets")

        for keys, count in [([OLD], 3), ([OLD, NEW], 0), ([NEW, OLD], 3), ([NEW], 0)]:
            settings.ENCRYPTION_KEYS = keys
            assert f"newly encrypted: {count}." in command("encrypt_secrets")
        command("backup", tmp_path / "encrypted")
        assert not any(each in held_in(tmp_path / "encrypted") for each in clear)
        post(tenant, "a")
        drain(endpoint)
        assert server.references() == ["a"]
        assert ann.is_let_in_by(app_code(ann.key, 1))

        settings.ENCRYPTION_KEYS = [OLD]
        with pytest.raises(CommandError, match=f"reset_two_factor {ann.name}"):
            command("encrypt_secrets")


def test_an_old_backup_restores_under_a_key_and_a_new_one_without_it(settings, tmp_path):
    settings.ENCRYPTION_KEYS = [OLD]
    with receiving() as server:
        with new_database() as name, connected(name):
            assert "set these up again" not in command("restore", RELEASED)
            assert not WebhookEndpoint.objects.filter(secret__startswith="whsec_").exists()
            tenant = Books.open().tenant
            ann, endpoint = Person(tenant), subscribe(tenant, server)
            ann.enrol()
            post(tenant, "a")
            command("backup", tmp_path / "books")

        settings.ENCRYPTION_KEYS = []
        with new_database() as name, connected(name):
            said = command("restore", tmp_path / "books")
            assert "no differences" in said
            assert f"The webhook {endpoint} of {tenant.slug} sends nothing" in said
            assert f"`counterfoil reset_two_factor {ann.name}`" in said

            drain(endpoint)
            assert (server.requests, sender_of(tenant).due()) == ([], set())
            assert "A webhook has stopped" in text_of(staff_client(tenant).get("/admin/"))
            server.secret = endpoints.replace_secret(endpoint)
            drain(endpoint)
            assert server.references() == ["a"]

            assert "Use a recovery code" in text_of(ann.after_password().get("/admin/login/code/"))
            assert not ann.is_let_in_by(app_code(ann.key, 1))
            assert ann.is_let_in_by(ann.recovery_codes[0])


@pytest.mark.parametrize("keys", [[], [OLD]])
def test_the_deployment_check_warns_without_a_key(settings, keys):
    settings.ENCRYPTION_KEYS = keys
    found = checks.run_checks(tags=["security"], include_deployment_checks=True)
    assert ("counterfoil.W100" in [each.id for each in found]) == (not keys)


def test_a_short_key_is_refused_and_not_repeated(tmp_path):
    ran = Installation(tmp_path).run("check", COUNTERFOIL_ENCRYPTION_KEY=f"{OLD},sesame")
    assert ran.returncode
    assert "needs 32 characters" in ran.stderr
    assert "sesame" not in ran.stderr
