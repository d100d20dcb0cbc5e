"""Metadata as people type it: `department=north; project=x`, or any JSON object."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ledger import validation
from ledger.errors import InvalidRequest


def parse(text: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if text.lstrip().startswith("{"):
        try:
            found = json.loads(text)
        except (ValueError, RecursionError):
            raise InvalidRequest.at("metadata", "starts as JSON, but is not valid.") from None
    else:
        for pair in filter(str.strip, text.split(";")):
            key, _, value = map(str.strip, pair.partition("="))
            if not (key and value):
                raise InvalidRequest.at("metadata", "must be written as key=value; key=value.")
            if found.setdefault(key, value) != value:
                raise InvalidRequest.at("metadata", f"has two values for {key[:100]!r}.")
    validation.metadata_text(found)
    return found


def show(metadata: Mapping[str, Any] | str | None) -> str:
    """Of an object or its stored text. `parse` gives the same object back."""
    given = json.loads(metadata) if isinstance(metadata, str) else metadata or {}
    pairs = "; ".join(f"{key}={value}" for key, value in given.items())
    with suppress(InvalidRequest):
        if pairs.isprintable() and parse(pairs) == given:
            return pairs
    return json.dumps(given, ensure_ascii=False)
