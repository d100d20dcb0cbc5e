"""Templates, and the books in the import's own columns.

Wallets' and rewards' accounts cannot be imported, so each family of them is written as one ordinary
account, `carried:` and its parent's code. Every movement then stays whole.
"""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import groupby

from ledger import validation
from ledger.database import sql
from ledger.imports.layouts import KINDS
from ledger.models import IN_CHART, Account, Entry, Movement, Tenant
from ledger.money import format_amount
from ledger.reports.files.chunks import in_chunks
from ledger.reports.files.sheets import Sheet
from ledger.reports.tables import Column, Row

_JOURNAL = ["date", "reference", "account", "debit", "credit", "description", "asset", "movement"]
_CHART = ["code", "name", "type", "asset", "decimals", "parent", "book", "floor"]
# The lowest that each account goes in the order of the export, which is not the order of posting.
_LOWEST = """
    SELECT a.id, (
        SELECT min(balance) FROM (
            SELECT sum(balance_after - balance_before) OVER (ORDER BY effective_at, movement_id)
            FROM ledger_entry WHERE account_id = a.id
        ) running(balance)
    ) FROM ledger_account a
    WHERE a.tenant_id = %(tenant)s AND NOT a.managed AND a.min_balance IS NOT NULL
"""


def template_sheet(tenant: Tenant, kind: str) -> Sheet:
    keys, *rows = (line.split(",") for line in KINDS[kind].template.splitlines())
    return _sheet(tenant, kind, keys, rows)


def chart_sheet(tenant: Tenant) -> Sheet:
    return _sheet(tenant, "chart", _CHART, _chart_rows(tenant))


def journal_sheet(tenant: Tenant) -> Sheet:
    worded = Entry.objects.filter(tenant=tenant).exclude(description=None, metadata=None).exists()
    keys = [*_JOURNAL, "entry_description", "entry_metadata"] if worded else _JOURNAL
    return _sheet(tenant, "journal", keys, (row[: len(keys)] for row in _journal_rows(tenant)))


def _sheet(tenant: Tenant, kind: str, keys: list[str], rows: Iterable[Sequence[str]]) -> Sheet:
    columns = [Column(key, key.replace("_", " ").capitalize()) for key in keys]
    lines = (Row(dict(zip(keys, row, strict=True))) for row in rows)
    return Sheet(kind, KINDS[kind].title, tenant.name, tenant.zone, columns, lines)


def _code(code: str, managed: bool) -> str:
    if not (managed or code.startswith(validation.SYSTEM_PREFIX)):
        return code
    carried = "carried:" + code.removeprefix(validation.SYSTEM_PREFIX)
    if "~" in carried or len(carried) > 100:  # which no caller's code may be
        return f"{carried.replace('~', ':')[:91]}.{sha256(code.encode()).hexdigest()[:8]}"
    return carried


def _chart_rows(tenant: Tenant) -> Iterator[Sequence[str]]:
    lowest = dict(sql.run(_LOWEST, {"tenant": tenant.id}))
    chart = Account.objects.filter(IN_CHART, tenant=tenant).order_by("code")
    for each in chart.select_related("asset", "book", "parent"):
        floor = "none"
        if each.min_balance is not None and not each.managed:
            dip = lowest.get(each.id)
            amount = each.min_balance if dip is None else min(each.min_balance, int(dip))
            floor = format_amount(amount, each.asset.scale, grouped=False)
        parent = _code(each.parent.code, each.parent.managed) if each.parent else ""
        yield [
            *(_code(each.code, each.managed), each.name, each.type, each.asset.code),
            *(str(each.asset.scale), parent, _code(each.book.code, False), _plain(floor)),
        ]


def _plain(amount: str) -> str:
    """A fourth decimal place keeps 1.250 from being taken for thousands."""
    return amount + "0" if amount[-4:-3] == "." else amount


def _journal_rows(tenant: Tenant) -> Iterator[Sequence[str]]:
    movements = Movement.objects.filter(tenant=tenant)
    for chunk in in_chunks(movements, ["id"], key=("effective_at", "id")):
        entries = (
            Entry.objects.filter(movement__any=[each.id for each in chunk])
            .select_related("movement", "account__asset", "account__parent")
            .order_by("effective_at", "movement_id", "position")
        )
        for movement, lines in groupby(entries, lambda entry: entry.movement):
            moment = movement.effective_at.astimezone(tenant.zone).isoformat()
            for entry in lines:
                account = entry.account
                named = account.parent if account.managed and account.parent else account
                amount = _plain(format_amount(entry.amount, account.asset.scale, grouped=False))
                yield [
                    *(moment, movement.reference or "", _code(named.code, named.managed)),
                    *((amount, "") if entry.direction == "debit" else ("", amount)),
                    *(movement.description, account.asset.code, movement.public_id),
                    *(entry.description or "", entry.metadata or ""),
                ]
