"""Settings of outgoing mail. Without a host, none is sent."""

import os

from counterfoil.errors import SetupError
from counterfoil.settings import environment

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_security = os.environ.get("COUNTERFOIL_SMTP_SECURITY", "").strip().lower() or "starttls"
if _security not in _PORTS:
    raise SetupError(f"COUNTERFOIL_SMTP_SECURITY must be starttls, tls or none, not {_security!r}.")

EMAIL_HOST = os.environ.get("COUNTERFOIL_SMTP_HOST", "").strip()
EMAIL_PORT = environment.count("COUNTERFOIL_SMTP_PORT", default=_PORTS[_security])
EMAIL_HOST_USER = os.environ.get("COUNTERFOIL_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("COUNTERFOIL_SMTP_PASSWORD", "")
EMAIL_USE_TLS, EMAIL_USE_SSL = _security == "starttls", _security == "tls"
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = os.environ.get("COUNTERFOIL_MAIL_FROM", "").strip()
if EMAIL_HOST and not DEFAULT_FROM_EMAIL:
    raise SetupError("COUNTERFOIL_SMTP_HOST needs COUNTERFOIL_MAIL_FROM, the sender's address.")
