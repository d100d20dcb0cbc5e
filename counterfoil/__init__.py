"""Counterfoil's public Python API. docs/python.md is its manual; no other package is public."""

from counterfoil.connection import connect
from counterfoil.ledger import Ledger
from ledger.errors import Refusal
from ledger.posting.drafts import EntryDraft, MovementDraft, ReversalPart, credit, debit
from ledger.reading.records import AccountBalance, PostedEntry, PostedMovement

__all__ = [
    "AccountBalance",
    "EntryDraft",
    "Ledger",
    "MovementDraft",
    "PostedEntry",
    "PostedMovement",
    "Refusal",
    "ReversalPart",
    "connect",
    "credit",
    "debit",
]
