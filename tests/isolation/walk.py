"""Sending requests, and judging their answers."""

import json
import re
from functools import cached_property
from io import BytesIO
from unittest.mock import patch
from urllib.parse import quote
from uuid import UUID
from zipfile import ZipFile

from django.http import QueryDict

from ledger import clock, ids
from tests.books import new_key
from tests.isolation.stored import UUIDS

# What differs between any two answers: tokens of a form, and the id of a refusal that is kept.
_FRESH = re.compile(
    r'\b[A-Za-z0-9]{64}\b|name="_key" value="\w+"|(?<="transaction":)\s*"txn_\w+"'
    r'|name="quoted_at" value="[^"]*"'
)


class Answer:
    def __init__(self, response):
        self.response, self.status = response, response.status_code
        self.location = response.get("Location", "")
        self.body = response.getvalue()

    @cached_property
    def text(self):
        """All that it tells, with a workbook unzipped."""
        parts = [self.body]
        if self.body.startswith(b"PK"):
            with ZipFile(BytesIO(self.body)) as book:
                parts = [book.read(name) for name in book.namelist() if "docProps" not in name]
        headers = [self.location, self.response.get("Content-Disposition", "")]
        return "\n".join([str(self.status), *headers, *(part.decode() for part in parts)])

    def without(self, sent):
        """The text, but for where it repeats what it was sent."""
        if not sent:
            return self.text
        spellings = "|".join(re.escape(each) for each in (sent, quote(sent), quote(sent, safe="")))
        return re.sub(rf"(?<![0-9])(?:{spellings})(?![0-9])", "…", self.text, flags=re.I)


class Walk:
    """Gathers faults, so that one run names them all."""

    def __init__(self, theirs):
        self.theirs, self.faults, self.requests = theirs, [], 0

    def send(self, caller, method, address, query=None, data=None):
        """The caller is a browser or a key."""
        self.requests += 1
        if hasattr(caller, "secret"):
            headers = {"Idempotency-Key": new_key()}
            path = address.removeprefix("/v1")
            return Answer(caller.send(method, path, data, headers=headers, query_params=query))
        if method == "POST":
            response = caller.post(address, data or {}, query_params=query)
        else:
            response = caller.generic(method, address, query_params=query)
        caller.cookies.pop("messages", None)  # They would show on whichever page came next.
        return Answer(response)

    def expect(self, holds, *about):
        if not holds:
            self.faults.append(" ".join(map(str, about)))

    def check_clean(self, answer, *about, sent=""):
        text = answer.without(sent).lower()
        found = {ids.parse_id(each[1], each[0]) for each in ids.SHAPE.finditer(text)}
        found |= {UUID(each) for each in UUIDS.findall(text)}
        self.expect(self.theirs.mark not in text, *about, "shows their marker")
        self.expect(not found & self.theirs.uuids, *about, "shows their id")

    def check_alike(self, ask, twins, *about, refused=False):
        """What `ask` answers for something of theirs is what it answers for something unknown."""
        for foreign, unknown in twins:
            with clock.stopped_at(clock.now()):
                first, second = ask(foreign), ask(unknown)
            self.check_clean(first, *about, foreign, sent=foreign)
            if foreign.isdigit():  # A short number is all over any page.
                one, other = (each.text.replace(unknown, foreign) for each in (first, second))
            else:
                one, other = first.without(foreign), second.without(unknown)
            one, other = _FRESH.sub("", one), _FRESH.sub("", other)
            self.expect(one == other, *about, foreign, "is told apart:", _parting(one, other))
            self.expect(not (refused and took_effect(first)), *about, foreign, "is accepted")


def took_effect(answer):
    if answer.response.get("Content-Type") == "application/json":
        return not any("error" in each for each in json.loads(answer.body).get("results", []))
    return answer.status == 302


def names_read(ask):
    """The parameters that a page looks for in its query or its form."""
    names, read = set(), QueryDict.__getitem__

    def noting(query, name):
        names.add(name)
        return read(query, name)

    with patch.object(QueryDict, "__getitem__", noting):
        ask()
    return names


def _parting(one, other):
    if one == other:
        return ""
    at = next((i for i, pair in enumerate(zip(one, other, strict=False)) if len(set(pair)) > 1), 0)
    return [text[max(at - 60, 0) : at + 60] for text in (one, other)]
