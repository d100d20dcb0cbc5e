"""A program written against the first release's API keeps working.

`openapi-1.json` is that release's description, and is never edited.
"""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from django.test import Client

from tests.api import ok

RELEASED = json.loads(Path(__file__).with_name("openapi-1.json").read_text())


def operations(description):
    """By method and route, each with its references replaced by what they refer to."""

    def inline(node):
        if isinstance(node, list):
            return [inline(each) for each in node]
        if not isinstance(node, dict):
            return node
        if "$ref" in node:
            name = node["$ref"].rpartition("/")[2]
            return inline(description["components"]["schemas"][name]) | {"component": name}
        return {key: inline(value) for key, value in node.items()}

    return {
        f"{method.upper()} {route}": inline(operation)
        for route, methods in description["paths"].items()
        for method, operation in methods.items()
    }


def breaks(old, new):
    """Each change from one description to the next that could break a caller."""
    now = operations(new)
    for name, before in operations(old).items():
        if name in now:
            yield from (f"{name}: {each}" for each in operation_breaks(before, now[name]))
        else:
            yield f"{name}: is gone"


def operation_breaks(old, new):
    if old["operationId"] != new["operationId"]:
        yield "has another operation id"
    yield from member_breaks(request_parts(old), request_parts(new), "", sent=True)
    for status, before in old["responses"].items():
        if after := new["responses"].get(status):
            yield from member_breaks(answer_parts(before), answer_parts(after), f"{status} ")
        else:
            yield f"{status} is gone"


def request_parts(operation):
    """As for an object's members: each part's schema, and whether it is required."""
    parts = {
        f"{each['in']} {each['name']}": (each["schema"], each.get("required", False))
        for each in operation.get("parameters", ())
    }
    body = operation.get("requestBody", {})
    for media_type, content in body.get("content", {}).items():
        parts[media_type] = (content["schema"], body.get("required", False))
    return parts


def answer_parts(answer):
    parts = answer.get("content", {}) | answer.get("headers", {})
    return {name: (each["schema"], each.get("required", False)) for name, each in parts.items()}


def members(schema):
    required = schema.get("required", ())
    return {name: (each, name in required) for name, each in schema.get("properties", {}).items()}


def member_breaks(old, new, at, sent=False):
    for name, (before, was_required) in old.items():
        if name not in new:
            yield f"{at}{name} is gone"
            continue
        after, required = new[name]
        if was_required and not required and not sent:
            yield f"{at}{name} may now be absent"
        yield from value_breaks(before, after, at + name, sent)
    for name, (_, required) in new.items():
        if sent and required and not (name in old and old[name][1]):
            yield f"{at}{name} is now required"


def forms(schema):
    """The shapes that a value may take, by type and format."""
    if options := schema.get("oneOf") or schema.get("anyOf") or schema.get("allOf"):
        return {kind: form for each in options for kind, form in forms(each).items()}
    types = schema.get("type", "anything")
    return {
        (each, None if each == "null" else schema.get("format")): {} if each == "null" else schema
        for each in ([types] if isinstance(types, str) else types)
    }


def value_breaks(old, new, at, sent):
    """A request may come to take more forms, but an answer keeps exactly those it had."""
    before, after = forms(old), forms(new)
    if before.keys() - after.keys() or (not sent and after.keys() - before.keys()):
        yield f"{at} has another type"
        return
    for kind, was in before.items():
        now = after[kind]
        for word in ("component", "pattern", "default"):
            if was.get(word) != now.get(word):
                yield f"{at} has another {word}"
        if "enum" in now and "enum" not in was and sent:
            yield f"{at} takes fewer values"
        for value in was.get("enum", ()):
            if value not in now.get("enum", [value]):
                yield f"{at} lost the value {value}"
        if sent and narrowed(was, now):
            yield f"{at} has a tighter limit"
        yield from member_breaks(members(was), members(now), f"{at} ", sent)
        for word in ("items", "additionalProperties"):
            if isinstance(was.get(word), dict):
                yield from value_breaks(was[word], now.get(word) or {}, f"{at}[]", sent)


def narrowed(old, new):
    signs = {"minimum": -1, "minLength": -1, "minItems": -1}
    signs |= {"maximum": 1, "maxLength": 1, "maxItems": 1}
    return any(
        word not in old or sign * new[word] < sign * old[word]
        for word, sign in signs.items()
        if word in new
    )


def test_nothing_that_was_released_is_lost():
    assert list(breaks(RELEASED, ok(Client().get("/openapi.json")))) == []


GONE = object()
LIST = ("paths", "/v1/assets", "get")
ENTRY = ("components", "schemas", "Entry")
NEW_ENTRY = ("components", "schemas", "NewEntryRequest")
NEW_ASSET = ("components", "schemas", "NewAssetRequest")


def changed(path, value):
    copy = node = deepcopy(RELEASED)
    for step in path[:-1]:
        node = node[step]
    if value is GONE:
        del node[path[-1]]
    else:
        node[path[-1]] = value
    return copy


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        (("paths", "/v1/transfers"), GONE, "POST /v1/transfers: is gone"),
        (LIST, GONE, "GET /v1/assets: is gone"),
        ((*LIST, "operationId"), "assets", "has another operation id"),
        ((*LIST, "responses", "401"), GONE, "401 is gone"),
        ((*LIST, "responses", "503", "headers"), GONE, "503 Retry-After is gone"),
        ((*LIST, "parameters", 0), GONE, "query limit is gone"),
        ((*LIST, "parameters", 0, "required"), True, "query limit is now required"),
        ((*LIST, "parameters", 0, "schema", "type"), "string", "query limit has another type"),
        ((*LIST, "parameters", 0, "schema", "maximum"), 999, "query limit has a tighter limit"),
        ((*LIST, "parameters", 0, "schema", "default"), 9, "query limit has another default"),
        ((*ENTRY, "properties", "hash"), GONE, "entries[] hash is gone"),
        ((*ENTRY, "properties", "amount", "type"), "integer", "amount has another type"),
        ((*ENTRY, "properties", "hash", "type"), ["string", "null"], "hash has another type"),
        ((*ENTRY, "properties", "recorded_at", "format"), "date", "recorded_at has another type"),
        ((*ENTRY, "properties", "direction", "enum"), ["debit"], "direction lost the value credit"),
        ((*ENTRY, "required"), [], "amount may now be absent"),
        ((*NEW_ENTRY, "properties", "client_id"), GONE, "replacement entries[] client_id is gone"),
        ((*NEW_ENTRY, "properties", "amount", "oneOf", 1), GONE, "amount has another type"),
        ((*NEW_ASSET, "required"), ["code", "scale", "name"], "name is now required"),
        ((*NEW_ASSET, "properties", "code", "enum"), ["USD"], "code takes fewer values"),
    ],
)
def test_a_breaking_change_is_named(path, value, named):
    assert any(each.endswith(named) for each in breaks(RELEASED, changed(path, value)))


def test_a_new_required_field_is_named():
    earlier = changed((*NEW_ASSET, "properties", "scale"), GONE)
    assert list(breaks(earlier, RELEASED)) == [
        "POST /v1/assets: application/json scale is now required"
    ]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ((*ENTRY, "properties", "colour"), {"type": "string"}),
        ((*ENTRY, "properties", "direction", "enum"), ["debit", "credit", "memo"]),
        ((*NEW_ASSET, "properties", "colour"), {"type": "string"}),
        ((*NEW_ASSET, "properties", "name", "type"), ["string", "null"]),
        ((*NEW_ASSET, "required"), ["code"]),
    ],
)
def test_growth_is_allowed(path, value):
    assert list(breaks(RELEASED, changed(path, value))) == []
