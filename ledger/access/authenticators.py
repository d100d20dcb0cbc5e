"""The secret that an authenticator app shares with us, in django-otp's table."""

from django_otp.oath import TOTP
from django_otp.plugins.otp_totp.models import TOTPDevice

from ledger.access import encryption


def stored_key(user_id: int, secret: bytes) -> str:
    return encryption.encrypt(secret, _owner(user_id)) if encryption.keys() else secret.hex()


def secret_of(user_id: int, stored: str) -> bytes | None:
    """None if its encryption key is missing."""
    if encryption.is_encrypted(stored):
        return encryption.decrypt(stored, _owner(user_id))
    return bytes.fromhex(stored)


def is_readable(device: TOTPDevice) -> bool:
    return secret_of(device.user_id, device.key) is not None


def spend(device: TOTPDevice, code: str) -> bool:
    """Whether the app shows this code now, and it is unused. `verify_token` needs a clear key."""
    secret = secret_of(device.user_id, device.key)
    if secret is None or not (code.isascii() and code.isdigit()):
        return False
    app = TOTP(secret, device.step, device.t0, device.digits, device.drift)
    if not app.verify(int(code), device.tolerance, device.last_t + 1):
        return False
    device.last_t, device.drift = app.t(), app.drift
    device.save(update_fields=["last_t", "drift"] if device.pk else None)
    return True


def encrypt_all() -> int:
    """Put each secret that can be read under the first key. Says how many that changed."""
    count = 0
    for pk, user_id, stored in TOTPDevice.objects.values_list("pk", "user_id", "key"):
        secret = secret_of(user_id, stored)
        if secret and not encryption.is_current(stored, _owner(user_id)):
            unchanged = TOTPDevice.objects.filter(pk=pk, key=stored)
            count += unchanged.update(key=stored_key(user_id, secret))
    return count


def unreadable_logins() -> list[str]:
    devices = TOTPDevice.objects.select_related("user").order_by("user__username")
    return [device.user.username for device in devices if not is_readable(device)]


def _owner(user_id: int) -> str:
    return f"two-factor:{user_id}"
