"""Checking an archive against its own seal, with no database.

Only the checksums cover an account's name. Only the live books show that a `previous_hash` from
another period is the real one.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from uuid import UUID

import msgspec

from ledger import hashing, ids
from ledger.archive import records
from ledger.archive.erased import as_erased
from ledger.archive.folder import Report, check_checksums, read_rows
from ledger.archive.records import AccountRecord, Manifest, MovementRecord, SealRecord
from ledger.archive.scratch import scratch
from ledger.closing import digests
from ledger.closing.digests import ClosingBalance, Digest, SealedEntry
from ledger.models.chart import normal_sign
from ledger.verification.comparison import Difference, show

# Movements come in order of time, but chains and the seal run by account.
_TABLES = """
    CREATE TABLE account (id BLOB PRIMARY KEY, record BLOB) WITHOUT ROWID;
    CREATE TABLE entry (account BLOB, sequence INTEGER, hash TEXT, record BLOB);
"""
_pack = msgspec.msgpack.Encoder().encode
_unpack_account = msgspec.msgpack.Decoder(AccountRecord).decode
_unpack_entry = msgspec.msgpack.Decoder(records.EntryRecord).decode


def check_archive(folder: Path, manifest: Manifest, report: Report) -> None:
    """Give each difference to `report`."""
    with scratch(_TABLES) as space:
        check = _Check(manifest, space, report)
        check.seals()
        check.accounts(read_rows(folder / records.ACCOUNTS, AccountRecord, report))
        check.movements(read_rows(folder / records.MOVEMENTS, MovementRecord, report))
        check.chains()
        check.digests()
    check_checksums(folder, report)


def name_of(row: AccountRecord | MovementRecord) -> str:
    if isinstance(row, AccountRecord):
        return f"account {row.code}"
    return f"movement {ids.show_id('mov', row.id)}"


def _entry_name(entry: records.EntryRecord, code: str) -> str:
    return f"entry {ids.show_id('ent', entry.id)} of account {code}"


class _Check:
    def __init__(self, manifest: Manifest, space: sqlite3.Connection, report: Report) -> None:
        self.manifest, self.space, self.report = manifest, space, report

    def seals(self) -> None:
        seal, previous = self.manifest.seal, self.manifest.previous_seal
        self._seal("seal", seal)
        self._compare(
            "seal", "previous digest", seal.previous_digest, previous.digest if previous else ""
        )
        if previous:
            self._seal("previous seal", previous)
            if not seal.first_day or (seal.first_day - previous.through).days != 1:
                self._fault("seal", "its first day does not follow the previous seal's last")

    def _seal(self, subject: str, seal: SealRecord) -> None:
        self._compare(subject, "format", seal.format, digests.FORMAT)
        digest = digests.seal_digest(
            tenant=self.manifest.tenant_id,
            book=self.manifest.book_id,
            first_day=seal.first_day,
            through=seal.through,
            entries=Digest(seal.entry_count, bytes.fromhex(seal.entries_digest)),
            balances=Digest(seal.account_count, bytes.fromhex(seal.balances_digest)),
            previous=bytes.fromhex(seal.previous_digest),
        )
        self._compare(subject, "digest", seal.digest, digest.hex())

    def accounts(self, rows: Iterator[AccountRecord]) -> None:
        last = None
        for account in rows:
            insert = "INSERT OR IGNORE INTO account VALUES (?, ?)"
            if not self.space.execute(insert, (account.id.bytes, _pack(account))).rowcount:
                self._fault(name_of(account), "is listed twice")
            elif last and account.id < last:
                self._fault(name_of(account), "is out of order")
            if account.opening and not self.manifest.previous_seal:
                self._fault(name_of(account), "has an opening balance in the first period")
            last = account.id

    def movements(self, rows: Iterator[MovementRecord]) -> None:
        seal, last, format = self.manifest.seal, None, records.FORMAT
        for movement in rows:
            subject, place = name_of(movement), (movement.effective_at, movement.id)
            if last and place <= last:
                self._fault(subject, "is listed twice" if place == last else "is out of order")
            last = place
            if not (seal.first_day or movement.day) <= movement.day <= seal.through:
                self._fault(subject, f"its day {movement.day} is outside the period")
            entries = movement.entries
            self._compare(subject, "number of entries", movement.entry_count, len(entries))
            if any(entry.position != place for place, entry in enumerate(entries, 1)):
                self._fault(subject, "its entries are not in their positions")
            texts = [movement.description, movement.reference, movement.reason, movement.metadata]
            own = [(entry.client_id, entry.description, entry.metadata) for entry in entries]
            if any(text is not None for each in own for text in each[1:]):
                format = max(format, records.WORDED_FORMAT)
            salt = bytes.fromhex(movement.salt)
            self._compare(subject, "bytes of salt", len(salt), hashing.SALT_BYTES)
            if movement.erased:
                format = records.ERASED_FORMAT
                if movement != as_erased(movement):
                    self._fault(subject, "is marked as erased, but holds text")
            else:
                digest = hashing.text_digest(salt, [*texts, movement.actor], own)
                self._compare(subject, "text digest", movement.text_digest, digest.hex())
            self._entries(movement)
        self._compare(records.MANIFEST, "format", self.manifest.format, format)

    def _entries(self, movement: MovementRecord) -> None:
        movement_lines = hashing.movement_lines(
            movement=movement.id,
            book=self.manifest.book_id,
            effective_at=movement.effective_at,
            recorded_at=movement.recorded_at,
            day=movement.day,
            entry_count=movement.entry_count,
            reverses=movement.reverses_id,
            replacement=movement.replacement_id,
            replaces=movement.replaces_id,
            origin=movement.origin_id,
            text_digest=bytes.fromhex(movement.text_digest),
        )
        net: Counter[str] = Counter()
        whole = True
        for entry in movement.entries:
            key = entry.account_id.bytes
            row = key, entry.sequence, entry.hash, _pack(entry)
            self.space.execute("INSERT INTO entry VALUES (?, ?, ?, ?)", row)
            found = self.space.execute("SELECT record FROM account WHERE id = ?", [key]).fetchone()
            if not found:
                whole = False
                subject = _entry_name(entry, ids.show_id("acc", entry.account_id))
                self._fault(subject, "its account is not in the archive")
                continue
            account = _unpack_account(found[0])
            net[account.asset] += _signed(entry)
            recomputed = hashing.entry_hash(
                movement_lines,
                hashing.account_lines(
                    account=account.id,
                    code=account.code,
                    type=account.type,
                    asset=account.asset,
                    scale=account.scale,
                ),
                entry=entry.id,
                position=entry.position,
                sequence=entry.sequence,
                direction=entry.direction,
                amount=int(entry.amount),
                balance_after=int(entry.balance_after),
                reversal_of=entry.reversal_of_id,
                previous_hash=bytes.fromhex(entry.previous_hash),
            ).hex()
            if recomputed != entry.hash:
                self._compare(_entry_name(entry, account.code), "hash", entry.hash, recomputed)
        for asset, excess in net.items():
            if excess and whole:
                self._fault(name_of(movement), f"unbalanced in {asset} by {abs(excess)}")

    def chains(self) -> None:
        self.space.execute("CREATE INDEX chain ON entry (account, sequence)")
        for account in self._accounts():
            self._chain(account)

    def _chain(self, account: AccountRecord) -> None:
        opening = account.opening or records.Opening("0", "0", 0, "")
        totals = {"debit": int(opening.debits), "credit": int(opening.credits)}
        sequence, hash, balance = 0, "", 0
        chain = "SELECT record FROM entry WHERE account = ? ORDER BY sequence"
        for (packed,) in self.space.execute(chain, [account.id.bytes]):
            entry = _unpack_entry(packed)
            subject = _entry_name(entry, account.code)
            totals[entry.direction] += int(entry.amount)
            # A gap is no fault: the entries in it belong to other periods. The seal counts ours.
            if entry.sequence in (sequence, opening.last_sequence):
                self._fault(subject, f"its sequence {entry.sequence} is taken")
            elif entry.sequence == sequence + 1:
                after = balance + _signed(entry) * normal_sign(account.type)
                self._compare(subject, "previous hash", entry.previous_hash, hash)
                self._compare(subject, "balance after", int(entry.balance_after), after)
            elif entry.sequence == opening.last_sequence + 1:
                self._compare(name_of(account), "last hash", opening.last_hash, entry.previous_hash)
            sequence, hash, balance = entry.sequence, entry.hash, int(entry.balance_after)
        subject, closing = name_of(account), account.closing
        self._compare(subject, "closing debits", int(closing.debits), totals["debit"])
        self._compare(subject, "closing credits", int(closing.credits), totals["credit"])

    def digests(self) -> None:
        seal = self.manifest.seal
        rows = self.space.execute("SELECT account, sequence, hash FROM entry ORDER BY 1, 2")
        entries = digests.entries_digest(
            SealedEntry(UUID(bytes=account), sequence, bytes.fromhex(hash))
            for account, sequence, hash in rows
        )
        self._compare("seal", "entry count", seal.entry_count, entries.rows)
        self._compare("seal", "entries digest", seal.entries_digest, entries.value.hex())
        self._balances("seal", seal, (_balance(a, a.closing) for a in self._accounts()))
        if previous := self.manifest.previous_seal:
            openings = (_balance(a, a.opening) for a in self._accounts() if a.opening)
            self._balances("previous seal", previous, openings)

    def _balances(self, subject: str, seal: SealRecord, rows: Iterator[ClosingBalance]) -> None:
        found = digests.balances_digest(rows)
        self._compare(subject, "account count", seal.account_count, found.rows)
        self._compare(subject, "balances digest", seal.balances_digest, found.value.hex())

    def _accounts(self) -> Iterator[AccountRecord]:
        for (packed,) in self.space.execute("SELECT record FROM account ORDER BY id"):
            yield _unpack_account(packed)

    def _compare(self, subject: str, figure: str, stored: object, recomputed: object) -> None:
        if stored != recomputed:
            sides = (show(side) or "none" for side in (stored, recomputed))
            self.report(Difference(subject, figure, *sides))

    def _fault(self, subject: str, problem: str) -> None:
        self.report(Difference(subject, problem))


def _signed(entry: records.EntryRecord) -> int:
    return int(entry.amount) if entry.direction == "debit" else -int(entry.amount)


def _balance(account: AccountRecord, totals: records.Opening | records.Closing) -> ClosingBalance:
    described = account.id, account.code, account.type, account.asset, account.scale
    return ClosingBalance(*described, int(totals.debits), int(totals.credits))
