"""Writing a batch of operations' side of things: one statement, and others only where needed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Model

from ledger.audit.recording import acting_as
from ledger.database import pipeline, sql
from ledger.events import outbox
from ledger.models import Status, Tenant
from wallets import events
from wallets.engine import totals
from wallets.engine.purses import Borne, LotState, PurseState
from wallets.models import Line, Lot, Owner, Party, Reservation, Transaction, Wallet


def _insert(model: type[Model], *changing: str) -> str:
    """Insert the rows in the parameter named after the model; known ids update `changing`."""
    meta = model._meta
    columns = ", ".join(f'"{f.column}"' for f in meta.concrete_fields if f is not meta.auto_field)
    updates = ", ".join(f"{column} = excluded.{column}" for column in changing)
    return (
        f"INSERT INTO {meta.db_table} ({columns}) SELECT {columns} "
        f"FROM json_populate_recordset(NULL::{meta.db_table}, %({meta.model_name})s) "
        + (f"ON CONFLICT (id) DO UPDATE SET {updates}" if changing else "")
    )


_OUTCOME = (
    "status",
    "amount",
    "fee",
    "fee_on_top",
    "movement_ids",
    "counter_account_id",
    "external_reference",
    "error_code",
    "error_description",
    "completed_by",
    "completion",
    "completed_at",
)
_ENDING = (
    "status",
    "amount",
    "committed_amount",
    "expires_at",
    "step_ids",
    "ended_by_id",
    "ended_at",
)
_WRITE = f"""
    WITH transactions AS ({_insert(Transaction, *_OUTCOME)}),
    parties AS ({_insert(Party)}),
    lines AS ({_insert(Line)}),
    {totals.WRITE},
    {outbox.WRITE}
    {_insert(Lot, "available", "reserved", "in_transit", "live")}
"""
# Apart, since PostgreSQL sets up each part of a statement even for no rows.
_RESERVATIONS = _insert(Reservation, *_ENDING)
_REMAINDERS = """
    UPDATE wallets_member SET remainder = %(remainders)s::jsonb ->> id::text
    WHERE id = ANY(%(ids)s::uuid[])
"""
_DEBTS = """
    UPDATE wallets_purse SET
        in_debt = COALESCE((%(in_debt)s::jsonb -> id::text)::boolean, in_debt),
        borne = COALESCE(%(borne)s::jsonb -> id::text, borne)
    WHERE id = ANY(%(ids)s::uuid[])
"""


@dataclass
class Changes:
    transactions: list[Transaction] = field(default_factory=list)
    parties: list[dict[str, Any]] = field(default_factory=list)
    lines: list[dict[str, Any]] = field(default_factory=list)
    reservations: list[Reservation] = field(default_factory=list)
    remainders: dict[UUID, str] = field(default_factory=dict)  # by member
    in_debt: dict[UUID, bool] = field(default_factory=dict)  # by purse
    borne: dict[UUID, tuple[Borne, ...]] = field(default_factory=dict)  # by purse
    reopened: list[tuple[PurseState, str]] = field(default_factory=list)  # closed, and by whom

    def extend(self, other: "Changes") -> None:
        self.transactions += other.transactions
        self.lines += other.lines
        self.reservations += other.reservations
        self.remainders |= other.remainders
        self.reopened += other.reopened

    def add_parties(self, transaction: Transaction, wallet_ids: Iterable[UUID]) -> None:
        self.parties += [
            {
                "tenant_id": transaction.tenant_id,
                "wallet_id": wallet_id,
                "created_at": transaction.created_at,
                "transaction_id": transaction.id,
                "at_once": transaction.status == "succeeded",
            }
            for wallet_id in set(wallet_ids)
        ]


def write(tenant: Tenant, changes: Changes, purses: Iterable[PurseState], now: datetime) -> None:
    if not changes.transactions:
        return
    rows = _as_json(
        transaction=[sql.model_row(each) for each in changes.transactions],
        party=changes.parties,
        line=changes.lines,
        lot=[_lot(purse, lot) for purse in purses for lot in purse.lots.values() if lot.changed],
        ended=totals.ended(tenant, changes.transactions),
        used=totals.used(tenant, changes.lines),
    )
    announced = outbox.groups(events.announce(changes.transactions, changes.reservations))
    pipeline.send(_WRITE, {**rows, "events": announced, "tenant": tenant.id, "now": now})
    if changes.reservations:
        held = [sql.model_row(each) for each in changes.reservations]
        pipeline.send(_RESERVATIONS, _as_json(reservation=held))
    if changes.remainders:
        members = {"ids": sql.id_array(changes.remainders)}
        pipeline.send(_REMAINDERS, members | _as_json(remainders=changes.remainders))
    if changes.in_debt or changes.borne:
        changed = {"ids": sql.id_array({*changes.in_debt, *changes.borne})}
        pipeline.send(_DEBTS, changed | _as_json(in_debt=changes.in_debt, borne=changes.borne))
    for purse, actor in changes.reopened:
        with acting_as(actor):
            for model, key in ((Owner, purse.row.owner_id), (Wallet, purse.row.wallet_id)):
                model.objects.filter(id=key, status=Status.CLOSED).update(
                    status=Status.FROZEN,
                    status_reason="It was closed, and then a chargeback or reversal reached it.",
                )


def _as_json(**rows: object) -> dict[str, str]:
    return {name: sql.json_rows(value) for name, value in rows.items()}


def _lot(purse: PurseState, lot: LotState) -> dict[str, Any]:
    return {
        "id": lot.id,
        "tenant_id": purse.row.tenant_id,
        "purse_id": purse.row.id,
        "standing": lot.standing,
        "transaction_id": lot.made_by,
        "expires_at": lot.expires_at,
        "withdrawable": lot.withdrawable,
        "categories": lot.categories,
        "promotional": lot.promotional,
        "amount": lot.amount,
        "available": lot.available,
        "reserved": lot.reserved,
        "in_transit": lot.in_transit,
        "live": lot.standing or lot.available > 0,
        "created_at": lot.created_at,
    }
