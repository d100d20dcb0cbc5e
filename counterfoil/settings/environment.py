"""Reading settings from environment variables. A bad value is an error that names its variable."""

import os
import re
from ipaddress import IPv4Network, IPv6Network, ip_network

from counterfoil.errors import SetupError


def flag(name: str, *, default: bool = False) -> bool:
    value = os.environ.get(name, "").strip().lower()
    if not value:
        return default
    if value in ("1", "true", "yes", "on"):
        return True
    if value in ("0", "false", "no", "off"):
        return False
    raise SetupError(f"{name} must be 1 or 0, not {value!r}.")


def count(name: str, *, default: int, least: int = 1) -> int:
    value = os.environ.get(name, "").strip()
    if not value:
        return default
    if not value.isdecimal() or int(value) < least:
        raise SetupError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def identifier(name: str) -> str:
    value = os.environ.get(name, "").strip()
    if value and not re.fullmatch("[a-z_][a-z0-9_]{0,62}", value):
        raise SetupError(f"{name} must be small letters, digits and underscores, not {value!r}.")
    return value


def names(name: str) -> list[str]:
    return os.environ.get(name, "").replace(",", " ").split()


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(each) for each in names(name)]
    except ValueError as error:
        raise SetupError(f"{name} must list networks such as 10.1.0.0/16: {error}.") from None
