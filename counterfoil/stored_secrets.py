"""All the secrets that the encryption key covers."""

from ledger.access import authenticators, encryption
from ledger.webhooks import signing


def encrypt_all() -> int:
    """Row by row, so it can run beside the servers and be run again after any failure."""
    return signing.encrypt_all() + authenticators.encrypt_all() if encryption.keys() else 0


def what_to_set_up_again() -> str:
    """Empty if every secret can be read."""
    lines = [
        f"- The webhook {endpoint} of {endpoint.tenant.slug} sends nothing, and its events wait. "
        "Use Replace secret on its page."
        for endpoint in signing.unreadable_endpoints()
    ] + [
        f"- The authenticator app of {name} is refused; recovery codes still work. "
        f"Run `counterfoil reset_two_factor {name}`."
        for name in authenticators.unreadable_logins()
    ]
    heading = (
        "Some secrets were encrypted under a key that is not in COUNTERFOIL_ENCRYPTION_KEY. "
        "The books do not depend on it. Add that key, or set these up again:"
    )
    return "\n".join([heading, *lines]) if lines else ""
