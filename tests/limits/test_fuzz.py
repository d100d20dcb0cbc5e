"""Whatever is done to a file, its reader reads it or refuses it, and soon.

`FUZZ_SEEDS=3000 pytest -m slow tests/limits/test_fuzz.py` runs more. A failure names its seed.
"""

import json
import os
import re
from collections import Counter
from io import BytesIO
from random import Random
from zipfile import ZipFile

import pytest

from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.imports.importing import Instructions, preview
from ledger.rates.files import read_rates
from ledger.reconciliation.readers.file import read_statement_file
from ledger.reconciliation.readers.statement import Currency
from tests.books import Books
from tests.ledger.reconciliation.bank import BANKS, SAMPLES
from tests.limits.capped import run_capped
from tests.limits.test_damage import CHART, HARMS, JOURNAL, damage

ASSETS = {
    name: each["asset"] for name, each in json.loads((BANKS / "expected.json").read_bytes()).items()
}
ECB = b"Date,USD,JPY,GBP,\n2026-03-03,1.0850,161.20,N/A,\n2026-03-02,1.0841,160.95,0.8550,\n"
FILES = {
    **{name: (BANKS / name).read_bytes() for name in ASSETS},
    **{path.name: path.read_bytes() for path in SAMPLES},
    "journal": JOURNAL,
    "chart": CHART,
    "rates": b"day,from,to,rate\n2026-03-02,EUR,USD,1.0841\n2026-03-03,USD,EUR,0.9217\n",
    "rates of the ECB": ECB,
}
# What a reader must be ready for in the place of any number or word.
VALUES = [
    *(b"", b"0", b"-0", b"00000000", b"99999999", b"9" * 60, b"9" * 5000, b"1e999999", b"1e-9999"),
    *(b"NaN", b"inf", b"--1", b"1,2.3,4", b"9999-12-31", b"0001-01-01", b"0230", b"\xc2\xb2"),
    *("٣".encode(), b"\xed\xa0\x80", b"&#0;", b"&#99999999;", b"%s{0}", b" " * 5000, b"(" * 500),
]


def zipped(data):
    with ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("inside", data)
    return packed.getvalue()


def mutate(data, random):
    for _ in range(random.choice([1, 1, 2, 3, 8])):
        words = list(re.finditer(random.choice([rb"[0-9]+", rb"[0-9][0-9.,:/-]*", rb"\w+"]), data))
        if not words:
            break
        if random.random() < 0.4:
            start, end, new = damage(data, random.choice(HARMS), random)
        else:
            start, end = random.choice(words).span()
            new = random.choice([random.choice(VALUES), random.choice(words)[0]])
        data = data[:start] + new + data[end:]
    return zipped(data) if random.random() < 0.05 else data


def read(name, tenant, data):
    if name.startswith("rates"):
        return read_rates(tenant, data, Choices())
    if name in ("journal", "chart"):
        return preview(tenant, data, Instructions(kind=name))
    return read_statement_file(data, Currency(ASSETS.get(name, "USD"), 2), Choices())


def fuzz(tenant, seeds):
    outcomes, crashes = Counter(), {}
    for name, data in FILES.items():
        for seed in seeds:
            try:
                read(name, tenant, mutate(data, Random(f"{name} {seed}")))
                outcomes["read"] += 1
            except FileRefused:
                outcomes["refused"] += 1
            except Exception as error:
                crashes.setdefault((name, type(error)), f"{name}, seed {seed}: {error!r:.200}")
    assert not crashes, "\n".join(crashes.values())
    return outcomes


@pytest.fixture(scope="module")
def tenant():
    books = Books.open()
    books.asset("EUR", 2)
    return books.tenant


def test_a_mangled_file_is_read_or_refused(tenant):
    assert fuzz(tenant, range(5)).keys() == {"read", "refused"}


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, int(os.environ.get("FUZZ_SEEDS", 300)), 100))
def test_the_same_of_many_more_under_caps(tenant, first):
    outcomes = run_capped(fuzz, tenant, range(first, first + 100), seconds=120)
    assert outcomes.keys() == {"read", "refused"}
