"""Counterfoil's public Python API. docs/python.md is its manual; no other package is public."""

from counterfoil import names as _names  # noqa: F401 (first, since it checks the rest can load)
from counterfoil.connection import connect, create_tenant
from counterfoil.errors import SetupError
from counterfoil.guest import APPS
from counterfoil.ledger import Ledger
from ledger.errors import Refusal
from ledger.posting.drafts import EntryDraft, MovementDraft, ReversalPart, credit, debit
from ledger.reading.records import AccountBalance, PostedEntry, PostedMovement

__all__ = [
    "APPS",
    "AccountBalance",
    "EntryDraft",
    "Ledger",
    "MovementDraft",
    "PostedEntry",
    "PostedMovement",
    "Refusal",
    "ReversalPart",
    "SetupError",
    "connect",
    "create_tenant",
    "credit",
    "debit",
]
