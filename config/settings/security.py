"""Settings of sign-in, and of serving behind a proxy that ends TLS."""

import os
import re
from datetime import timedelta

from counterfoil.errors import SetupError
from counterfoil.settings import environment

ENCRYPTION_KEYS = environment.names("COUNTERFOIL_ENCRYPTION_KEY")
if any(len(key) < 32 for key in ENCRYPTION_KEYS):
    raise SetupError(
        "Each key in COUNTERFOIL_ENCRYPTION_KEY needs 32 characters or more, with no commas or "
        "spaces. Make one with `openssl rand -hex 32`."
    )

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]

# Behind a proxy everyone has one address, and a guesser can have many, so only the name counts.
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_USERNAME_CALLABLE = "ledger.access.lockout.counted_as"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_CALLABLE = "ledger.admin.pages.sign_in.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "csrfmiddlewaretoken"]
AXES_DISABLE_ACCESS_LOG = True  # The audit log has the sign-ins.
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False

OTP_TOTP_ISSUER = "Counterfoil"

OIDC_ISSUER = os.environ.get("COUNTERFOIL_OIDC_ISSUER", "").strip()
OIDC_CLIENT_ID = os.environ.get("COUNTERFOIL_OIDC_CLIENT_ID", "").strip()
OIDC_CLIENT_SECRET = os.environ.get("COUNTERFOIL_OIDC_CLIENT_SECRET", "").strip()
_SAFE_ISSUER = r"https://.+|http://(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(/.*)?"
if OIDC_ISSUER and not re.fullmatch(_SAFE_ISSUER, OIDC_ISSUER):
    raise SetupError("COUNTERFOIL_OIDC_ISSUER must start with https://, unless it is on loopback.")
if len({bool(OIDC_ISSUER), bool(OIDC_CLIENT_ID), bool(OIDC_CLIENT_SECRET)}) > 1:
    raise SetupError(
        "Set all three or none of COUNTERFOIL_OIDC_ISSUER, COUNTERFOIL_OIDC_CLIENT_ID and "
        "COUNTERFOIL_OIDC_CLIENT_SECRET."
    )

SILENCED_SYSTEM_CHECKS = [
    "axes.W006",  # Asks for a lock-out by address.
    # HSTS for subdomains, and its preloading: only a domain's owner should choose those.
    "security.W005",
    "security.W021",
]

if environment.flag("COUNTERFOIL_HTTPS"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]  # Asked for from behind the proxy.
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
