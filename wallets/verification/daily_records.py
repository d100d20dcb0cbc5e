"""Each daily record is as it was made, and its ledger figures are what the entries then gave.

What the banks said, and the open items, are held by the digest alone.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from uuid import UUID

import msgspec
from django.db import connection

from ledger import clock
from ledger.models import Account, Tenant
from ledger.reading.activity import totals_at
from ledger.verification import Check, Comparison, Difference, as_logged
from ledger.verification.events import announced
from wallets.funds.position import Part, operators_accounts
from wallets.funds.records import digest_of, has_later_version, positions_of
from wallets.models import FundsRecord, FundsSignature

# One pass over an account's entries, grouped by the first day and first version that count each.
_ENTRIES = """
    SELECT width_bucket(effective_at, %(ends)s::timestamptz[]),
        width_bucket(sequence - 1, %(versions)s::bigint[]),
        sum(CASE direction WHEN 'debit' THEN amount ELSE -amount END)
    FROM ledger_entry WHERE account_id = %(account)s GROUP BY 1, 2
"""
_STATES = """
    concat_ws(', ', 'made', CASE WHEN short THEN 'shortfall' END, (
        SELECT 'signed' FROM wallets_fundssignature s
        WHERE s.record_id = wallets_fundsrecord.id AND s.position = 2 LIMIT 1
    ))
"""
Claim = tuple[str, date, Part]  # the record's name, its day, and what it says of an account


def figures(tenant: Tenant) -> Iterator[Difference]:
    records = FundsRecord.objects.filter(tenant=tenant).annotate(replaced=has_later_version())
    operators = operators_accounts(tenant)
    claims: dict[UUID, list[Claim]] = defaultdict(list)
    for record in records.order_by("day", "version").iterator(100):
        name = f"daily record {record.public_id} of {record.day}"
        if (digest := digest_of(record)) != record.digest:
            yield Difference(name, "digest", record.digest, digest)
        try:
            found = positions_of(record)
        except msgspec.ValidationError:
            yield Difference(name, "its figures are unreadable")
            continue
        if record.short != any(each.shortfall for each in found):
            yield Difference(name, "whether it is short does not follow from its figures")
        for part in (part for each in found for part in each.parts):
            if part.kind != "wallets":
                claims[part.account].append((name, record.day, part))
            elif not record.replaced:
                yield from _wallets(tenant, record, name, part, operators)
    for account, made in claims.items():
        yield from _account(tenant, account, made)


def _wallets(
    tenant: Tenant, record: FundsRecord, name: str, part: Part, operators: list[Account]
) -> Iterator[Difference]:
    parent = Account.objects.filter(tenant=tenant, id=part.account).first()
    own = [each for each in operators if each.parent_id == part.account]
    owed = 0
    # Wallets' lines are never backdated, so the second look, which reads entries, is rarely needed.
    for known_at in (None, record.made_at) if parent else ():
        assert parent
        totals = totals_at(tenant, [parent, *own], record.day, known_at=known_at)
        owed = sum(totals[each.id].net_debit for each in own) - totals[parent.id].net_debit
        if owed == part.balance:
            return
    yield Difference(name, f"balance of {part.code}", str(part.balance), str(owed))


def _account(tenant: Tenant, account: UUID, claims: list[Claim]) -> Iterator[Difference]:
    days = sorted({day for _, day, _ in claims})
    versions = sorted({part.version for _, _, part in claims})
    ends = [clock.day_end(day, tenant.zone) for day in days]
    with connection.cursor() as cursor:
        cursor.execute(_ENTRIES, {"account": account, "ends": ends, "versions": versions})
        sums = [
            (days[day], versions[version], int(net))
            for day, version, net in cursor.fetchall()
            if day < len(days) and version < len(versions)
        ]
    for name, day, part in claims:
        net = sum(net for first, version, net in sums if first <= day and version <= part.version)
        balance = net if part.kind == "asset" else -net
        if balance != part.balance:
            yield Difference(name, f"balance of {part.code}", str(part.balance), str(balance))


_SIGNATURES = Comparison(
    subject="signature {id:sig}",
    rows="""
        SELECT s.id, s.digest, (
            SELECT digest FROM wallets_fundsrecord
            WHERE id = s.record_id AND tenant_id = s.tenant_id
        ) AS signed FROM wallets_fundssignature s WHERE s.tenant_id = %(tenant)s
    """,
    faults={"is not of its record as that now stands": "digest IS DISTINCT FROM signed"},
)

CHECKS: list[Check] = [
    figures,
    _SIGNATURES,
    as_logged(FundsRecord),
    as_logged(FundsSignature),
    announced("funds_record", "fnd", "wallets_fundsrecord", _STATES),
]
