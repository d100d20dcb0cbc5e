"""The guard as a pure function. Nothing here opens a socket or looks up a name."""

from ipaddress import ip_address, ip_network

import pytest

from counterfoil.errors import SetupError
from counterfoil.settings import environment
from ledger.errors import InvalidRequest
from ledger.webhooks.destinations import Destination, permitted

NOT_PUBLIC_V4 = """
    0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 127.0.0.1 127.255.255.254 168.63.129.16
    169.254.0.1 169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.88.99.1
    192.168.1.1 198.18.0.1 198.51.100.1 203.0.113.1 224.0.0.1 239.1.1.1 240.0.0.1 255.255.255.255
"""
NOT_PUBLIC_V6 = """
    :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd00:ec2::254 fec0::1 ff02::1 ff0e::1 100::1 2001:db8::1
    2001:0:4136:e378:8000:63bf:f5ff:fffe 64:ff9b:1::808:808 3fff::1 5f00::1
"""


def inside_ipv6(text):
    """Mapped, translated, compatible, NAT64 and 6to4."""
    digits = ip_address(text).packed.hex(":", 2)
    prefixes = ["::ffff:", "::ffff:0:", "::", "64:ff9b::"]
    return [*(prefix + digits for prefix in prefixes), f"2002:{digits}::1"]


def passing(addresses, *allowed):
    networks = [ip_network(each) for each in allowed]
    return [each for each in addresses if permitted(ip_address(each), networks)]


def test_no_address_that_is_not_public_passes_in_any_form():
    wrapped = [form for each in NOT_PUBLIC_V4.split() for form in inside_ipv6(each)]
    assert passing([*NOT_PUBLIC_V4.split(), *NOT_PUBLIC_V6.split(), *wrapped]) == []


def test_public_addresses_pass_right_up_to_the_private_ranges():
    public = ["9.255.255.255", "11.0.0.0", "100.128.0.0", "172.15.255.255", "172.32.0.0"]
    public += ["2606:4700::1", "::ffff:11.0.0.1", "64:ff9b::b00:1"]
    assert passing(public) == public


def test_the_operator_opens_only_the_networks_that_are_named():
    inside = ["10.1.0.0", "10.1.255.255", "::ffff:10.1.0.1", "fd00::5"]
    outside = ["10.2.0.0", "127.0.0.1", "fd01::5", "64:ff9b::a01:1", "2002:a01:1::1"]
    assert passing(inside + outside, "10.1.0.0/16", "fd00::/16") == inside


def test_a_mistyped_network_is_named(monkeypatch):
    monkeypatch.setenv("NETWORKS", "10.1.0.0/16, ::1")
    assert environment.networks("NETWORKS") == [ip_network("10.1.0.0/16"), ip_network("::1/128")]
    monkeypatch.setenv("NETWORKS", "10.1.2.3/8")
    with pytest.raises(SetupError, match=r"NETWORKS must list .* 10\.1\.2\.3/8 has host bits"):
        environment.networks("NETWORKS")


def test_a_url_is_taken_apart():
    assert Destination.of("HTTPS://Shop.Example?a=1") == Destination(
        True, "shop.example", 443, "/?a=1"
    )
    assert Destination.of("http://[::1]:81/a/b") == Destination(False, "::1", 81, "/a/b")


@pytest.mark.parametrize(
    ("url", "problem"),
    [
        ("shop.example/hook", "must start with https://"),
        ("ftp://shop.example/", "must start with https://"),
        ("https://ann:word@shop.example/", "login"),
        ("https://shop.example\\@other.example/", "backslashes"),
        ("https://shop.example/a\r\nb: c", "no spaces"),
        ("https://bücher.example/", "ASCII"),
        ("https:///hook", "host or port"),
        ("https://a..example/", "host or port"),
        ("https://[::1/", "host or port"),
        ("https://[fe80::1%25eth0]/", "host or port"),
        ("https://shop.example:0/", "host or port"),
        ("https://shop.example:65536/", "host or port"),
        ("https://shop.example/#a", "never sent"),
    ],
)
def test_a_bad_url_is_refused_with_its_cause(url, problem):
    with pytest.raises(InvalidRequest, match=problem):
        Destination.of(url)
