"""Secrets that must be read back, and so cannot be digests: AES-256-GCM under the operator's key.

The first of `ENCRYPTION_KEYS` encrypts and any of them decrypts. Without one, secrets are in clear.
A secret is bound to its `owner`, so it is of no use when copied to another row.
"""

import secrets
from base64 import b64decode, b64encode
from contextlib import suppress
from functools import cache

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings

FORMAT = "enc1:"
_NONCE = 12


def keys() -> list[str]:
    return getattr(settings, "ENCRYPTION_KEYS", [])


def is_encrypted(stored: str) -> bool:
    return stored.startswith(FORMAT)


def encrypt(secret: bytes, owner: str) -> str:
    nonce = secrets.token_bytes(_NONCE)
    sealed = _cipher(keys()[0]).encrypt(nonce, secret, owner.encode())
    return FORMAT + b64encode(nonce + sealed).decode()


def decrypt(stored: str, owner: str, *, among: list[str] | None = None) -> bytes | None:
    """None if it was encrypted under none of the keys."""
    for key in keys() if among is None else among:
        with suppress(InvalidTag, ValueError):
            raw = b64decode(stored.removeprefix(FORMAT))
            return _cipher(key).decrypt(raw[:_NONCE], raw[_NONCE:], owner.encode())
    return None


def is_current(stored: str, owner: str) -> bool:
    """Whether it is stored as a new secret would be."""
    if not is_encrypted(stored):
        return not keys()
    return decrypt(stored, owner, among=keys()[:1]) is not None


@cache
def _cipher(key: str) -> AESGCM:
    return AESGCM(HKDF(SHA256(), 32, salt=None, info=b"counterfoil-secret-1").derive(key.encode()))
