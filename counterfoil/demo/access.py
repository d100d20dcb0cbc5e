"""The sample books' logins and API key.

The database holds only their hashes, so the secrets are kept in a private file, to be shown at
every start. One that has stopped working is replaced.
"""

import json
import secrets
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User

from ledger.access.keys import create_key, find_key
from ledger.models import Membership, Role, Tenant


def grant(tenant: Tenant, path: Path) -> list[str]:
    """Make sure of a login for each role, named after it, and a key. Gives the lines to print."""
    kept = _read(path)
    passwords = _passwords([_member(tenant, role) for role in reversed(Role)], kept)
    key = kept.get("key", "")
    if find_key(key) is None:
        _, key = create_key(tenant=tenant, name="Sample key", can_write=True)
    _write(path, {"key": key, **{user.password: word for user, word in passwords.items()}})
    return [
        "Sign in with one of these; each is named after its role.",
        *(f"  {user.username:<16}{word}" for user, word in passwords.items()),
        "",
        f"This API key reads and writes the tenant {tenant.slug}:",
        f"  export COUNTERFOIL_KEY={key}",
    ]


def _member(tenant: Tenant, role: Role) -> User:
    user, _ = User.objects.update_or_create(
        username=role.value, defaults={"is_staff": True, "is_active": True}
    )
    Membership.objects.update_or_create(tenant=tenant, user=user, defaults={"role": role})
    return user


def _passwords(users: list[User], by_hash: dict[str, str]) -> dict[User, str]:
    new = {user: secrets.token_hex(8) for user in users if user.password not in by_hash}
    with ThreadPoolExecutor() as pool:  # Hashing is slow by design, and releases the GIL.
        for user, hashed in zip(new, pool.map(make_password, new.values()), strict=True):
            user.password = hashed
            user.save(update_fields=["password"])
    return {user: new.get(user) or by_hash[user.password] for user in users}


def _read(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_text()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _write(path: Path, kept: dict[str, str]) -> None:
    # A temporary file is readable by its owner alone.
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
        json.dump(kept, draft)
    Path(draft.name).replace(path)
