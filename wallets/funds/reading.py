"""Daily records as programs read them."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from wallets.funds.position import LINES, Position
from wallets.funds.records import has_later_version, positions_of
from wallets.models import FundsRecord, FundsSignature
from wallets.models.funds import SIGNATURES

ORDER = ("day", "version")


def readable() -> QuerySet[FundsRecord]:
    second = FundsSignature.objects.filter(record=OuterRef("id"), position=SIGNATURES)
    rows = FundsRecord.objects.annotate(current=~has_later_version()).alias(signed=Exists(second))
    return rows.prefetch_related("signatures")


def contents(record: FundsRecord) -> dict[str, Any]:
    found, signatures = positions_of(record), list(record.signatures.all())
    return vars(record) | {
        "signed": len(signatures) == SIGNATURES,
        "signatures": signatures,
        "totals": [
            {"asset": each.asset, "line": line, "amount": getattr(each, line)}
            for each in found
            for line in LINES
        ],
        "accounts": [account for each in found for account in _accounts(each)],
    }


def _accounts(position: Position) -> list[dict[str, Any]]:
    return [
        {
            "account": part.code,
            "asset": position.asset,
            "part_of": "held" if part.kind == "asset" else "owed",
            "amount": part.counted,
            "bank": part.bank,
            "open_items": [
                {"side": x.side, "id": x.public_id, "day": x.day, "amount": x.amount}
                for x in part.items
            ],
        }
        for part in position.parts
    ]
