"""The system account that runs PostgreSQL, which refuses to run as root."""

import os
import pwd
import subprocess
from pathlib import Path
from typing import Any

from counterfoil.errors import SetupError


def is_root() -> bool:
    return os.geteuid() == 0


def ids() -> tuple[int, int]:
    """The account's user and group: the caller's own, or `nobody` for root."""
    if not is_root():
        return os.geteuid(), os.getegid()
    try:
        nobody = pwd.getpwnam("nobody")
    except KeyError:
        raise SetupError(
            "PostgreSQL does not run as root, and this system has no `nobody` account. "
            "Run Counterfoil as an ordinary user, or set DATABASE_URL."
        ) from None
    return nobody.pw_uid, nobody.pw_gid


def process_options() -> dict[str, Any]:
    """Arguments for `subprocess` that run a program as the account, free of our environment."""
    options: dict[str, Any] = {"cwd": "/", "env": {"PATH": os.defpath, "LC_ALL": "C"}}
    if is_root():
        user, group = ids()
        options |= {"user": user, "group": group, "extra_groups": []}
    return options


def can_reach(path: Path) -> bool:
    """Whether the account can enter this folder or run this program."""
    if not is_root():
        return os.access(path, os.X_OK)
    probe = subprocess.run(["/bin/sh", "-c", 'test -x "$0"', path], **process_options())
    return probe.returncode == 0


def make_private_folder(path: Path) -> None:
    path.mkdir(mode=0o700)
    if is_root():
        os.chown(path, *ids())
