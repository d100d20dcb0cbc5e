"""Where a webhook may go. A tenant chooses the URL, and must not reach the operator's network."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_network
from urllib.parse import urlsplit

from ledger.errors import InvalidRequest

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network

_PORTS = {"http": 80, "https": 443}
_HOST = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?|[0-9a-f.]*:[0-9a-f:.]+")
_GLOBAL_UNICAST = IPv6Network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")
# What `is_global` lets through, in some releases of Python or in all.
_NOT_PUBLIC = [
    ip_network(network)
    for network in (
        "168.63.129.16/32",  # Azure's host, as its own machines see it
        "192.0.0.0/24",  # protocol assignments
        "192.88.99.0/24",  # 6to4 relays
        "224.0.0.0/4",  # multicast
        "2001::/23",  # protocol assignments, with Teredo
        "2002::/16",  # 6to4
        "3fff::/20",  # documentation
    )
]


def permitted(address: Address, allowed: Sequence[Network]) -> bool:
    """Whether this address is public, or in a network that the operator allows."""
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return any(address in network for network in allowed) or _is_public(address)


def _is_public(address: Address) -> bool:
    if address in _NAT64:  # How a machine with IPv6 alone reaches IPv4.
        return _is_public(IPv4Address(address.packed[-4:]))
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not any(address in network for network in _NOT_PUBLIC)


def refusal(address: Address) -> str:
    return (
        f"{address} is not a public address. The operator can allow its network in "
        "COUNTERFOIL_WEBHOOK_ALLOWED_NETWORKS."
    )


@dataclass(frozen=True)
class Destination:
    secure: bool
    host: str
    port: int
    target: str

    @classmethod
    def of(cls, url: str) -> "Destination":
        if not re.fullmatch(r"[!-\[\]-~]+", url):
            raise InvalidRequest.at("url", "must be ASCII, with no spaces or backslashes.")
        try:
            parts = urlsplit(url)
            port = parts.port
        except ValueError:
            raise InvalidRequest.at("url", "has a host or port that is not valid.") from None
        if parts.scheme not in _PORTS:
            raise InvalidRequest.at("url", "must start with https:// or http://.")
        if "@" in parts.netloc:
            raise InvalidRequest.at("url", "must not hold a login; check the signature instead.")
        if port == 0 or not _HOST.fullmatch(parts.hostname or ""):
            raise InvalidRequest.at("url", "has a host or port that is not valid.")
        if "#" in url:
            raise InvalidRequest.at("url", "must not have a # part, which is never sent.")
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        return cls(
            parts.scheme == "https", parts.hostname or "", port or _PORTS[parts.scheme], target
        )
