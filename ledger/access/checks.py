"""What `check --deploy` says of secrets."""

from typing import Any

from django.core import checks

from ledger.access import encryption


@checks.register(checks.Tags.security, deploy=True)
def secrets_are_encrypted(**options: Any) -> list[checks.CheckMessage]:
    if encryption.keys():
        return []
    return [
        checks.Warning(
            "Webhook and two-factor secrets are in clear in the database and its backups.",
            hint="Set COUNTERFOIL_ENCRYPTION_KEY to the output of `openssl rand -hex 32`.",
            id="counterfoil.W100",
        )
    ]
