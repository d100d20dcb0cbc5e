"""Movements, names and transactions with something to find them by."""

import random
from collections.abc import Iterator
from itertools import product
from time import monotonic
from typing import Any
from urllib.parse import urlencode
from uuid import uuid4

from benchmarks import traffic
from benchmarks.work.books import chunks, tenant
from counterfoil import Ledger, MovementDraft, credit, debit

_WORDS = ["coffee", "rent", "fuel", "books", "tickets", "repairs", "flowers", "lunch", "parking"]
# Of the oldest rows alone, so that no list stumbles on them while it fills its first page.
RARE: dict[str, Any] = {
    "description": "Harpsichord tuning",
    "reference": "inv-X00371Z",
    "metadata": {"order": "first"},
}
RARE_AMOUNT, RARE_NAME = 567_070, "Philippa Quennell"


def texts(how_many: int = 2) -> dict[str, Any]:
    """None; a reference and a description; or those and metadata."""
    number = random.randrange(10**7)
    words = {"reference": f"ord-{number:07}", "description": f"Payment for {random.choice(_WORDS)}"}
    tags = {"metadata": {"order": str(number), "department": random.choice(_WORDS)}}
    choices: list[dict[str, Any]] = [{}, words, {**words, **tags}]
    return choices[how_many]


def amount() -> int:
    return random.choice([traffic.AMOUNT, random.randrange(1, 100_000)])


def draft(amount: int, *, hot: bool = False, **texts: Any) -> MovementDraft:
    debited, credited = traffic.pair(hot=hot)
    entries = [debit(debited, amount), credit(credited, amount)]
    return MovementDraft(idempotency_key=uuid4().hex, entries=entries, **texts)


def post_some(count: int, how_many: int) -> None:
    for some in chunks(range(count)):
        Ledger(tenant()).post_batch([draft(amount(), **texts(how_many)) for _ in some], atomic=True)


def rate(seconds: float, size: int, how_many: int) -> float:
    began, count = monotonic(), 0
    while monotonic() < began + seconds:
        post_some(size, how_many)
        count += size
    return count / (monotonic() - began)


def addresses() -> Iterator[str]:
    """Each way of finding, for what is rare, what is common and what is not there."""
    lists = ["ledger/movement", "ledger/entry", "wallets/transaction", "wallets/line"]
    typed = ["5,670.70", "1.00", "x00371", "ord-00", "harpsi", "coffee", "quennell", "customer"]
    for text in [*typed, "nowhere"]:
        yield f"/admin/search/?{urlencode({'s': text})}"
        yield from (f"/admin/{each}/?{urlencode({'q': text})}" for each in lists)
    filters = [{"amount": "5,670.70"}, {"metadata": "order=first"}, {"metadata": "department=rent"}]
    for each, given in product(lists[:3], filters):
        yield f"/admin/{each}/?{urlencode(given)}"
    for each, name in product(["owner", "wallet"], ["quennell", "customer"]):
        yield f"/admin/wallets/{each}/?q={name}"
