"""The folder that holds the embedded database and the generated secret key."""

import functools
import os
import secrets
import tempfile
from pathlib import Path

from counterfoil.errors import SetupError
from ledger.files import disk


def locate() -> Path:
    if chosen := os.environ.get("COUNTERFOIL_DATA_DIR"):
        return Path(chosen).expanduser().resolve()
    if os.geteuid() == 0:
        # Root's home is closed to the account that runs PostgreSQL.
        return Path("/var/lib/counterfoil").resolve()
    shared = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(shared, "counterfoil").resolve()


def make(folder: Path) -> None:
    """Make the folder if it is absent. The mode of an existing folder is never changed."""
    try:
        folder.mkdir(mode=0o711 if os.geteuid() == 0 else 0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(folder, error.strerror) from error
    if not os.access(folder, os.W_OK | os.X_OK):
        raise _unusable(folder, "this account may not write to it")


@functools.cache
def secret_key(folder: Path) -> str:
    """Read the folder's secret key, generating it on first use."""
    path = folder / "secret-key"
    try:
        if not path.exists():
            make(folder)
            _generate_key(path)
        key = path.read_text().strip()
    except OSError as error:
        raise _unusable(folder, error.strerror) from error
    if not key:
        raise SetupError(f"{path} is empty. Delete it to have a new secret key generated.")
    return key


def _generate_key(path: Path) -> None:
    # Linked into place when complete, so that processes starting together agree on one key.
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(secrets.token_urlsafe(50) + "\n")
        draft.flush()
        disk.flush(draft.fileno())
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return


def _unusable(folder: Path, reason: str | None) -> SetupError:
    return SetupError(
        f"Cannot use {folder} as the data folder: {reason}. Set COUNTERFOIL_DATA_DIR to another."
    )
