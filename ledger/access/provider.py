"""Asking the OpenID Connect provider who someone is. Authlib speaks the protocol."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.base_client import MismatchingStateError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from joserfc.errors import JoseError

from ledger import validation
from ledger.access.sign_on import Claims, SignOnFailed, issuer

TIMEOUT = 10  # seconds
_SIGNATURES = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]

logger = logging.getLogger(__name__)


def send_to_provider(request: HttpRequest, back_to: str) -> HttpResponse:
    """The state, the nonce and PKCE's verifier stay in the session."""
    with _explained():
        response: HttpResponse = _client().authorize_redirect(request, back_to)
        return response


def claims_from(request: HttpRequest) -> Claims:
    """Who came back, by an ID token that the provider signed for us and for this session."""
    expected = {
        "iss": {"essential": True, "value": issuer()},
        "aud": {"essential": True, "value": settings.OIDC_CLIENT_ID},
    }
    with _explained():
        client = _client()
        token = client.authorize_access_token(request, claims_options=expected)
        if "id_token" not in token:
            raise ValueError("the answer has no ID token")
        said = token["userinfo"]
        subject = said["sub"]
        if not (isinstance(subject, str) and subject and validation.storable(subject)):
            raise ValueError("the ID token has no usable subject")
        if "email_verified" not in said and "userinfo_endpoint" in client.server_metadata:
            said = client.userinfo(token=token)
            if said["sub"] != subject:
                raise ValueError("UserInfo is about another subject")
    email, verified = said.get("email"), said.get("email_verified")
    vouched = isinstance(email, str) and (verified is True or verified == "true")
    return Claims(subject, email if vouched else "")


def _client() -> Any:
    hour = int(time.time() // 3600)  # The provider's description and keys are read again after it.
    return _discover(issuer(), settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET, hour)


@lru_cache(maxsize=1)
def _discover(address: str, client_id: str, secret: str, hour: int) -> Any:
    client = OAuth().register(
        "counterfoil",
        client_id=client_id,
        client_secret=secret,
        server_metadata_url=f"{address.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email",
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT,
        },
    )
    described = client.load_server_metadata()
    if described.get("issuer") != address:
        raise ValueError(f"the provider calls itself {described.get('issuer')!r}, not {address!r}")
    described["id_token_signing_alg_values_supported"] = _SIGNATURES  # Never `none`.
    methods = described.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
    if "client_secret_basic" not in methods:
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
    return client


@contextmanager
def _explained() -> Iterator[None]:
    """The cause is for the operator. A link can put any words in it, so the page leaves it out."""
    try:
        yield
    except MismatchingStateError:
        raise SignOnFailed(
            "That sign-on was not begun in this browser, or has been used. Start again."
        ) from None
    except OSError as error:
        logger.warning("Single sign-on could not ask the provider: %r", error)
        raise SignOnFailed("The provider did not answer. Try again, or use a password.") from None
    except (AuthlibBaseError, JoseError, KeyError, RuntimeError, TypeError, ValueError) as error:
        logger.warning("Single sign-on failed: %.300r", error)
        raise SignOnFailed(
            "The provider did not confirm who you are. The server's log has the cause."
        ) from None
