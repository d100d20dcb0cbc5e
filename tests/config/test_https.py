"""Serving behind a proxy that ends TLS, and the content security policy."""

import runpy

import pytest
from django.test import Client

from tests.counterfoil.conftest import ROOT, Installation
from tests.staff import staff_client

PROXIED = {"X-Forwarded-Proto": "https"}


@pytest.fixture
def behind_proxy(settings, monkeypatch):
    monkeypatch.setenv("COUNTERFOIL_HTTPS", "1")
    for name, value in runpy.run_path(ROOT / "config/settings/security.py").items():
        if "SECURE" in name:
            setattr(settings, name, value)
    return Client()


def test_the_deployment_check_is_clean_behind_tls(tmp_path):
    check = ["check", "--deploy", "--fail-level=WARNING"]
    key = {"COUNTERFOIL_ENCRYPTION_KEY": "5c" * 32}
    checked = Installation(tmp_path).run(*check, COUNTERFOIL_HTTPS="1", **key)
    assert checked.returncode == 0, checked.stderr
    assert "no issues" in checked.stdout


def test_plain_http_is_redirected_but_for_the_health_check_and_metrics(behind_proxy):
    assert behind_proxy.get("/admin/").url == "https://testserver/admin/"
    assert behind_proxy.post("/v1/movements").status_code == 308  # so that it stays a POST
    assert behind_proxy.get("/healthz").status_code == 200
    assert "Location" not in behind_proxy.get("/metrics")


def test_browsers_are_told_to_keep_to_https(behind_proxy, settings):
    page = behind_proxy.get("/admin/login/", headers=PROXIED)
    assert page["Strict-Transport-Security"] == f"max-age={365 * 86400}"
    assert page.cookies["csrftoken"]["secure"]
    assert settings.SESSION_COOKIE_SECURE


def test_every_page_has_a_policy_that_allows_no_inline_script(tenant, api):
    client = staff_client(tenant)
    for address, scripts in [
        ("/admin/", "'self' 'unsafe-eval'"),
        ("/reports/", "'self' 'unsafe-eval'"),
        ("/docs/", "'self'"),
        ("/nowhere/", "'self'"),
    ]:
        policy = client.get(address)["Content-Security-Policy"].split("; ")
        assert {"default-src 'none'", f"script-src {scripts}"} <= set(policy)
    assert "Content-Security-Policy" not in api.get("/assets")
