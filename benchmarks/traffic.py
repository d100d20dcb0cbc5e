"""Which accounts and wallets the benchmark's requests touch."""

import random
from uuid import uuid4

ACCOUNTS = [f"a{number}" for number in range(1000)]
WALLETS = [f"w{number}" for number in range(1000)]
HOT_ACCOUNT, MERCHANT = ACCOUNTS[0], "merchant"
BATCH = 1000
AMOUNT = 100


def pair(*, hot: bool = False) -> list[str]:
    """The account to debit and the one to credit."""
    return [random.choice(ACCOUNTS[1:]), HOT_ACCOUNT] if hot else random.sample(ACCOUNTS, 2)


def movement(*, hot: bool = False) -> dict[str, object]:
    sides = zip(pair(hot=hot), ("debit", "credit"), strict=True)
    return {"entries": [{"account": a, "direction": d, "amount": str(AMOUNT)} for a, d in sides]}


def batch() -> dict[str, object]:
    movements = [{"idempotency_key": uuid4().hex, **movement()} for _ in range(BATCH)]
    return {"atomic": False, "movements": movements}


def transfer() -> dict[str, object]:
    sender, receiver = random.sample(WALLETS, 2)
    return {"from_wallet": sender, "to_wallet": receiver, "asset": "USD", "amount": str(AMOUNT)}


def payment() -> dict[str, object]:
    return {**transfer(), "to_wallet": MERCHANT, "fee": {"percent": "2"}}


def transfers() -> dict[str, object]:
    each = [
        {"type": "transfer", "idempotency_key": uuid4().hex, **transfer()} for _ in range(BATCH)
    ]
    return {"atomic": False, "operations": each}
