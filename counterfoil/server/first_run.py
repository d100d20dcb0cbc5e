"""Leading the owner of empty books to a first staff login and tenant."""

import os
import shlex
import shutil
import sys
from getpass import getpass
from pathlib import Path

from django.conf import settings
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User

from ledger.access.keys import create_key
from ledger.access.tenants import create_tenant
from ledger.errors import Refusal
from ledger.models import Tenant


def lead() -> list[str]:
    """Ask for what is missing, if there is a terminal. Returns lines to show once serving."""
    lines = []
    if _at_a_terminal() and not _has_staff():
        print("These books have no staff login yet. Press Ctrl-D to leave this for later.")
        try:
            lines.append(f"Sign in as {_ask_for_login().username}.")
            if not Tenant.objects.exists():
                lines += _ask_for_tenant()
        except EOFError:
            print()
    return lines + _steps_left()


def _at_a_terminal() -> bool:
    # A job in the background would be suspended for reading.
    try:
        return sys.stdout.isatty() and os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def _has_staff() -> bool:
    return User.objects.filter(is_staff=True).exists()


def _ask_for_login() -> User:
    while True:
        form = UserCreationForm[User](
            {
                "username": input("Username [admin]: ").strip() or "admin",
                "password1": getpass("Password: "),
                "password2": getpass("Password again: "),
            },
            instance=User(is_staff=True, is_superuser=True),
        )
        if form.is_valid():
            return form.save()
        for field, messages in form.errors.items():
            print(f"{field.rstrip('12').capitalize()}:", *messages)


def _ask_for_tenant() -> list[str]:
    print("A tenant is the organisation that the books belong to.")
    while True:
        slug = input("Its short name, such as acme: ").strip()
        timezone = input("Its time zone, such as Europe/Paris [UTC]: ").strip() or "UTC"
        try:
            tenant = create_tenant(slug=slug, timezone=timezone)
        except Refusal as refusal:
            print(refusal)
        else:
            _, secret = create_key(tenant=tenant, name="First key", can_write=True)
            return [f"API key of {tenant.slug}, shown only now: {secret}"]


def _steps_left() -> list[str]:
    steps = []
    if not _has_staff():
        steps.append("createsuperuser")
    if not Tenant.objects.exists():
        steps.append("create_tenant acme --timezone UTC")
    if not steps:
        return []
    where = "" if settings.EMBEDDED_DATABASE else ", with the same DATABASE_URL"
    return [
        f"To finish setting up, run this in another terminal{where}:",
        *(f"  {_invocation()} {step}" for step in steps),
    ]


def _invocation() -> str:
    """The `counterfoil` command as it can be pasted into another terminal."""
    script = Path(sys.argv[0]).absolute()
    if script.suffix == ".py":
        command = shlex.join([sys.executable, str(script)])
    elif shutil.which("counterfoil") == str(script) and "VIRTUAL_ENV" not in os.environ:
        command = "counterfoil"
    else:
        command = shlex.quote(str(script))
    if settings.EMBEDDED_DATABASE and os.environ.get("COUNTERFOIL_DATA_DIR"):
        return f"COUNTERFOIL_DATA_DIR={shlex.quote(str(settings.DATA_DIR))} {command}"
    return command
