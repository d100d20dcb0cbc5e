"""Each stated limit admits what is at it, and names its cause for what is just or far beyond."""

import json
import struct
import zipfile
from datetime import date, timedelta
from itertools import count, repeat

import pytest
from django.http import QueryDict

from ledger.errors import Refusal
from ledger.files.choices import Choices
from ledger.files.table import read_table
from ledger.imports.importing import Instructions, preview
from ledger.imports.layouts import JOURNAL
from ledger.reconciliation.readers.file import read_statement_file
from ledger.reconciliation.readers.statement import Currency
from ledger.stream.filters import selection
from tests.api import Api, movement, ok
from tests.books import Books
from tests.ledger.reconciliation.bank import SAMPLES
from tests.limits.capped import run_capped
from tests.limits.workbooks import SHEET, STRINGS, with_parts, xls, xlsx

pytestmark = pytest.mark.slow

MB = 1024**2
ACCEPTED = "accepted"
BANK = {path.suffix[1:]: path.read_bytes() for path in SAMPLES}
HEADER = b"date,account,amount\n"
ROWS = [["date", "account", "amount"], ["2025-01-05", "bank", 1.0], ["2025-01-05", "alice", -1.0]]
ENTITIES = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10 if n else "ha"}">' for n in range(12))
LAUGHS = f"<!DOCTYPE a [{ENTITIES}]>".encode()
_numbers = count()


def move(api, amount=1, **fields):
    return api.post("/movements", movement("bank", "alice", amount, **fields))


def raw(api, old, new):
    """A movement whose JSON has some text that `json.dumps` would not write."""
    body = json.dumps(movement("bank", "alice", 1, metadata={"a": 0}))
    return api.post("/movements", body.replace(old, new).encode())


def entries(size):
    debit, credit = movement("bank", "alice", 1)["entries"]
    return [debit] * (size - 1) + [credit | {"amount": str(size - 1)}]


def batch(api, size):
    each = [movement("bank", "alice", 1, idempotency_key=f"{size}-{n}") for n in range(size)]
    return api.post("/movements/batch", {"atomic": True, "movements": each})


def padded(api, size):
    return api.post("/movements", json.dumps(movement("bank", "alice", 1)).encode().ljust(size))


def account(api, **fields):
    body = {"code": f"a{next(_numbers)}", "type": "asset", "asset": "USD"}
    return api.post("/accounts", body | fields)


def nested_accounts(api, depth):
    answer = account(api)
    while (depth := depth - 1) and answer.status_code == 201:
        answer = account(api, parent=answer.json()["code"])
    return answer


def wallet(api):
    code, funds = f"w{next(_numbers)}", {"asset": "USD", "amount": "1000000"}
    ok(api.post("/wallets", {"code": code, "owner": code, "initial_balance": funds}))
    return code


def pay(api, **fields):
    return api.post(
        "/payments", {"from_wallet": wallet(api), "asset": "USD", "amount": "9000"} | fields
    )


def split(api, size):
    payees = [wallet(api) if size <= 100 else f"nobody{n}" for n in range(size)]
    return pay(api, splits=[{"to_wallet": each, "share": "1"} for each in payees])


def rate(api, text):
    code = ok(api.post("/assets", {"code": f"C{next(_numbers)}", "scale": 2}))["code"]
    return api.post("/rates", {"from_asset": code, "to_asset": "USD", "rate": text})


def of_wallet(api, path, **fields):
    code, body = wallet(api), {"asset": "USD", "amount": "5"} | fields
    return api.post(path.format(code), body if "{}" in path else body | {"wallet": code})


def schedule(api, days_ago=0, size=2):
    start = str(api.tenant.today() - timedelta(days_ago))
    return api.post(
        "/schedules", {"entries": entries(size), "frequency": "monthly", "starts_on": start}
    )


def days(api, path, size):
    return api.get(path, {"from": "1900-01-01", "to": str(date(1900, 1, 1) + timedelta(size - 1))})


def named_accounts(api, size):
    codes = [account(api).json()["code"] if size <= 50 else f"x{n}" for n in range(size)]
    return api.get("/reports/daily-balances", account=",".join(codes))


def stream_filter(api, size):
    codes = [account(api).json()["code"] if size <= 100 else f"x{n}" for n in range(size)]
    selection(api.tenant, QueryDict("account=" + ",".join(codes)))


def table(api, data):
    read_table(data, JOURNAL, Choices()).check()


def journal(api, data):
    preview(api.tenant, data, Instructions())


def statement(api, data):
    read_statement_file(data, Currency("USD", 2), Choices())


def bank(api, kind, old, new):
    assert old in BANK[kind]
    statement(api, BANK[kind].replace(old, new, 1))


def sheet(*chunks, strings=None, start=b""):
    parts = {SHEET: [b"<worksheet>", start, b"<sheetData>", *chunks, b"</sheetData></worksheet>"]}
    return with_parts(xlsx(ROWS), parts | ({STRINGS: strings} if strings else {}))


def with_filler(megabytes, compression=zipfile.ZIP_DEFLATED):
    return with_parts(xlsx(ROWS), {"xl/a.bin": repeat(b" " * MB, megabytes)}, compression)


def understated(data):
    """The last part claims to unpack to one byte."""
    at = data.rindex(b"PK\x01\x02") + 24
    return data[:at] + struct.pack("<I", 1) + data[at + 4 :]


def looping_sectors():
    data = xls(ROWS)
    return data[:516] + struct.pack("<I", 1) + data[520:]  # The directory's next sector is itself.


def file_of(size):
    row = b"2025-01-05,bank,1" + b" " * 1000 + b"\n"
    return (HEADER + row * (size // len(row) - 1)).ljust(size, b"\n")


# What is sent for a size; the limit; a size far beyond it; and the words that name the cause.
LIMITS = {
    "entries": (
        lambda a, n: a.post("/movements", {"entries": entries(n)}),
        1000,
        150_000,
        "2 to 1,000 entries",
    ),
    "entries of a schedule": (
        lambda a, n: schedule(a, size=n),
        1000,
        150_000,
        "2 to 1,000 entries",
    ),
    "batch": (batch, 5000, 50_000, "1 to 5,000"),
    "body": (padded, 10 * MB, 60 * MB, "larger than 10 MB"),
    "metadata size": (
        lambda a, n: move(a, metadata={"a": "x" * (n - 8)}),
        16384,
        9 * MB,
        "16 KB|limit is 16,384",
    ),
    "metadata depth": (
        lambda a, n: raw(a, "0}", "[" * (n - 1) + "]" * (n - 1) + "}"),
        10,
        4 * MB,
        "10 levels|too deeply",
    ),
    "digits": (lambda a, n: move(a, "1".ljust(n, "0")), 36, 4 * MB, "at most 36 digits"),
    "digits of an integer": (
        lambda a, n: raw(a, '"1"', "1".ljust(n, "0")),
        36,
        4 * MB,
        "36 digits|thousands of digits",
    ),
    "digits of a floor": (
        lambda a, n: account(a, min_balance="-" + "9" * n),
        36,
        9 * MB,
        "36 digits",
    ),
    "digits of a rate": (lambda a, n: rate(a, "1." + "1" * n), 24, 9 * MB, "24 digits"),
    "decimal places": (
        lambda a, n: a.post("/assets", {"code": "X", "scale": n}),
        18,
        10**4000,
        "18",
    ),
    "code": (lambda a, n: account(a, code="c" * n), 100, 9 * MB, "1 to 100 letters"),
    "name": (lambda a, n: account(a, name="n" * n), 200, 9 * MB, "limit is 200"),
    "reference": (lambda a, n: move(a, reference="r" * n), 255, 9 * MB, "limit is 255"),
    "description": (lambda a, n: move(a, description="d" * n), 2000, 9 * MB, "limit is 2,000"),
    "idempotency key": (
        lambda a, n: a.post("/movements", movement("bank", "alice", 1), key="k" * n),
        255,
        MB,
        "255",
    ),
    "account depth": (nested_accounts, 10, 10_000, "at most 10 deep"),
    "splits": (split, 100, 150_000, "1 to 100 payees"),
    "categories": (
        lambda a, n: of_wallet(a, "/wallets/{}/credit", lot={"categories": [*map(str, range(n))]}),
        50,
        500_000,
        "at most 50",
    ),
    "reservation": (
        lambda a, n: of_wallet(a, "/reservations", expires_in=n),
        366 * 86400,
        10**4000,
        "31,622,400 seconds",
    ),
    "start of a schedule": (schedule, 366, 40_000, "366 days ago"),
    "limit": (lambda a, n: a.get("/movements", limit=n), 1000, 10**4000, "1 to 1,000"),
    "limit of events": (lambda a, n: a.get("/events", limit=n), 1000, 10**4000, "1 to 1,000"),
    "limit of a report": (
        lambda a, n: a.get("/reports/daily-balances", limit=n),
        1000,
        10**4000,
        "1 to 1,000",
    ),
    "offset": (lambda a, n: a.get("/movements", offset=n), 10_000, 10**4000, "0 to 10,000"),
    "accounts of a report": (named_accounts, 50, 100_000, "at most 50 values"),
    "values of a stream's filter": (stream_filter, 100, 100_000, "1 to 100 values"),
    "days of balances": (
        lambda a, n: days(a, "/reports/daily-balances", n),
        3660,
        400_000,
        "3,660 days",
    ),
    "days of a summary": (
        lambda a, n: days(a, "/reports/daily-summary", n),
        3660,
        400_000,
        "3,660 days",
    ),
    "file": (lambda a, n: table(a, file_of(n)), 50 * MB, 200 * MB, "over 50 MB"),
    "rows": (lambda a, n: table(a, HEADER + b"a,b,c\n" * n), 500_000, 2_900_000, "500,000 rows"),
    "cells": (
        lambda a, n: table(a, HEADER[:-1] + b",x" * 97 + b"\n" + (b"1," * 99 + b"1\n") * n),
        50_000,
        250_000,
        "5,000,000 cells",
    ),
    "lines": (
        lambda a, n: table(a, HEADER.ljust(len(HEADER) + n - 1, b"\n")),
        3_000_000,
        49 * MB,
        "3,000,000 lines",
    ),
    "unpacked megabytes": (
        lambda a, n: table(a, with_filler(n)),
        249,
        600,
        "unpacks to over 250 MB",
    ),
    "entries in a file": (
        lambda a, n: journal(
            a, HEADER + b"2025-01-05,bank,1\n" * (n - 1) + b"2025-01-05,alice,-%d" % (n - 1)
        ),
        1000,
        50_000,
        "2 to 1,000 entries",
    ),
    "digits in a file": (
        lambda a, n: statement(a, b"date,amount\n2026-03-02," + b"9" * (n - 2)),
        36,
        100_000,
        "more than 36 digits",
    ),
    "a cell": (
        lambda a, n: table(a, HEADER + b"a,b," + b"c" * n),
        131_072,
        49 * MB,
        "far too long",
    ),
    "a bank's field": (
        lambda a, n: bank(a, "sta", b"rent", b"r" * n),
        20_000,
        49 * MB,
        "over 20,000 characters",
    ),
}

RANGED = ["daily-balances", "daily-summary", "income-statement", "trends"]
AGES = {"from": "0999-01-01", "to": "9999-01-01"}
YEARS = {"from": "1900-01-01", "to": "2999-12-31"}
FAR_CELL = b'<row r="1"><c r="A1"><v>1</v></c></row><row><c r="%s"><v>1</v></c></row>'

# Small as it is sent and large as it is read, or without an end.
STRAINS = {
    "an exponent as an amount": (lambda a: raw(a, '"1"', "1e999999999"), "whole number"),
    "an exponent in metadata": (lambda a: raw(a, "0}", "1e999999999}"), "only JSON values"),
    "an exponent as a rate": (lambda a: rate(a, "1e999999999"), "must be a decimal"),
    "an exponent as a fee": (
        lambda a: pay(a, to_wallet=wallet(a), fee={"percent": "1e-999999999"}),
        "must be a decimal",
    ),
    "an exponent as a share": (
        lambda a: pay(a, splits=[{"to_wallet": wallet(a), "share": "1e999999999"}]),
        "must be a decimal",
    ),
    "millions of empty entries": (
        lambda a: a.post("/movements", b'{"entries":[' + b"{}," * 3 * MB + b"{}]}"),
        "is required",
    ),
    "millions of values in metadata": (
        lambda a: raw(a, "0}", "[" + "0," * 4 * MB + "0]}"),
        "16 KB",
    ),
    "a nested cursor": (
        lambda a: a.get("/movements", cursor="W1tb" * 100_000),
        "not a next_cursor",
    ),
    **{
        f"9,000 years of {name}": (
            lambda a, name=name: a.get(f"/reports/{name}", AGES),
            "years 1900 to 2999",
        )
        for name in RANGED
    },
    "9,000 years of an account": (
        lambda a: a.get("/accounts/bank/daily-balances", AGES),
        "years 1900 to 2999",
    ),
    "1,100 years of an account": (
        lambda a: a.get("/accounts/bank/daily-balances", YEARS),
        ACCEPTED,
    ),
    "1,100 years of income": (lambda a: a.get("/reports/income-statement", YEARS), ACCEPTED),
    "1,100 years of trends": (lambda a: a.get("/reports/trends", YEARS), "days at once"),
    "an exponent in a cell": (
        lambda a: statement(a, b"date,amount\n2026-03-02,1e999999999"),
        "not an amount",
    ),
    "an exponent in a workbook": (
        lambda a: statement(a, xlsx([["date", "amount"], ["2026-03-02", 1e308]])),
        "15 digits",
    ),
    "an endless line": (lambda a: table(a, HEADER + b"a" * 49 * MB), "far too long"),
    "an endless line of commas": (lambda a: table(a, HEADER + b"," * 49 * MB), "far too long"),
    "an endless line in a code page": (
        lambda a: table(a, HEADER + b"caf\xe9" * 12 * MB),
        "far too long|Which encoding",
    ),
    "an endless quoted cell": (
        lambda a: table(a, HEADER + b'"' + b"a long way to the end\n" * 2 * MB),
        "far too long",
    ),
    "an endless row of quoted cells": (
        lambda a: table(a, HEADER + b'"\n",,,,,,,,,,,,,,,,,,,' * 2 * MB),
        "far too long",
    ),
    "millions of faulty rows": (
        lambda a: table(a, HEADER + b"a,b,c,d\n" * 2_900_000),
        "500,000 rows",
    ),
    "a far cell": (lambda a: table(a, sheet(FAR_CELL % b"XFD1048576")), "stray cells"),
    "a less far cell": (lambda a: table(a, sheet(FAR_CELL % b"Z250000")), "5,000,000 cells"),
    "far cells with no address": (
        lambda a: table(
            a,
            sheet(
                b"<row>",
                b"<c><v>1</v></c>" * 16_000,
                b"</row>",
                b"<row><c><v>1</v></c></row>" * 100_000,
            ),
        ),
        "stray cells",
    ),
    "a far cell in Excel 97": (
        lambda a: table(a, xls(ROWS, last_at=(65535, 65535))),
        "stray cells|damaged",
    ),
    "a loop in Excel 97": (lambda a: table(a, looping_sectors()), "damaged"),
    "a sheet that declares a huge size": (
        lambda a: table(a, sheet(start=b'<dimension ref="A1:XFD1048576"/>')),
        "holds no rows",
    ),
    "one long text in many cells": (
        lambda a: table(
            a,
            sheet(
                b'<row><c t="s"><v>0</v></c></row>' * 100_000,
                strings=[b"<sst><si><t>", b"x" * MB, b"</t></si></sst>"],
            ),
        ),
        "too large to read",
    ),
    "a part that understates its size": (
        lambda a: table(a, understated(with_filler(600))),
        "damaged",
    ),
    "a part in bzip2": (
        lambda a: table(a, understated(with_filler(1, zipfile.ZIP_BZIP2))),
        "damaged",
    ),
    "a workbook of many parts": (
        lambda a: table(a, with_parts(xlsx(ROWS), {str(n): [] for n in range(20_000)})),
        "10,000 parts",
    ),
    "entities in a workbook": (
        lambda a: table(a, sheet(strings=[LAUGHS, b"<sst><si><t>&e11;</t></si></sst>"])),
        "entities",
    ),
    "entities in camt": (lambda a: bank(a, "xml", b"<Document", LAUGHS + b"<Document"), "entities"),
    "entities in OFX": (lambda a: bank(a, "ofx", b"<OFX>", LAUGHS + b"<OFX>"), "entities"),
    "deep camt": (lambda a: bank(a, "xml", b"<Ntry>", b"<a>" * 4 * MB), "100 deep"),
    "wide camt": (
        lambda a: bank(a, "xml", b"<Ntry>", b"<a/>" * 4 * MB),
        "far more than a statement",
    ),
    "an endless tag in camt": (
        lambda a: bank(a, "xml", b"<Ntry>", b'<a b="' + b"c" * 49 * MB),
        "20,000 characters",
    ),
    "an endless comment in camt": (
        lambda a: bank(a, "xml", b"<Ntry>", b"<!--" + (b"<" + b"c" * 1023) * 49_000),
        "XML is damaged",
    ),
    "an endless memo in OFX": (
        lambda a: bank(a, "qfx", b"rent", b"re " * 16 * MB),
        "20,000 characters",
    ),
    "endless tags in OFX": (lambda a: bank(a, "qfx", b"rent", b"<A>" * 16 * MB), "5,000,000 cells"),
    "endless transactions in OFX": (
        lambda a: bank(a, "qfx", b"rent", b"<STMTTRN>" * 4 * MB),
        "500,000 rows",
    ),
    "endless lines in MT940": (
        lambda a: bank(a, "sta", b"rent", b":61:\n" * 2 * MB),
        "500,000 rows",
    ),
    "endless details in MT940": (lambda a: bank(a, "sta", b"rent", b":86:\n" * MB), ACCEPTED),
}


def outcome(name, *size):
    send = (LIMITS if size else STRAINS)[name][0]
    try:
        answer = send(Api(Books.open().tenant), *size)
    except Refusal as refusal:
        return refusal.detail
    if answer is None or answer.status_code in (200, 201):
        return ACCEPTED
    assert answer.status_code in (400, 413, 422), answer.content[:1000]
    return answer.json()["detail"]


def names_cause(text, cause):
    return len(text) < 1000 and any(words in text for words in cause.split("|"))


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_admits_what_is_at_it_and_refuses_what_is_beyond(name):
    _, limit, far, cause = LIMITS[name]
    assert run_capped(outcome, name, limit, seconds=40) == ACCEPTED
    for size in (limit + 1, far):
        assert names_cause(text := run_capped(outcome, name, size, seconds=20), cause), text[:1000]


@pytest.mark.parametrize("name", STRAINS)
def test_input_that_grows_as_it_is_read_is_answered_within_the_caps(name):
    text = run_capped(outcome, name, seconds=20)
    assert names_cause(text, STRAINS[name][1]), text[:1000]
