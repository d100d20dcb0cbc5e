"""Making and changing books, assets and accounts."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypedDict, Unpack

from django.db import IntegrityError, connection, transaction
from django.db.models import QuerySet
from psycopg.errors import UniqueViolation

from ledger import validation
from ledger.corrections import correcting
from ledger.database import sql
from ledger.errors import (
    AccountNotActive,
    AccountNotEmpty,
    AlreadyExists,
    InvalidRequest,
    ManagedAccount,
)
from ledger.models import MAIN_BOOK, Account, AccountType, Asset, Balance, Book, Status, Tenant
from ledger.models.chart import YEAR_START
from ledger.money import MAX_SCALE
from ledger.posting.locks import lock_balances, lock_chart

MAX_DEPTH = 10

# Each wallet has four accounts and each member five, which the ORM is slow to insert.
_INSERT_ACCOUNTS = """
    WITH accounts AS (
        INSERT INTO ledger_account
        SELECT * FROM json_populate_recordset(NULL::ledger_account, %(accounts)s)
        RETURNING id, tenant_id
    )
    INSERT INTO ledger_balance (account_id, tenant_id, version, debits, credits, balance, last_hash)
    SELECT id, tenant_id, 0, 0, 0, 0, '' FROM accounts
"""


@contextmanager
def creating(kind: str, code: str, name: str) -> Iterator[None]:
    """Check a new row's code and name, and turn a clash of codes into a refusal."""
    validation.check_code(code)
    validation.check_text(name, "name", validation.MAX_NAME)
    try:
        with transaction.atomic():
            yield
    except IntegrityError as error:
        if not isinstance(error.__cause__, UniqueViolation):
            raise
        raise AlreadyExists(f"The {kind} {code!r} exists already.", field="code") from None


def create_book(
    *, tenant: Tenant, code: str, name: str = "", year_starts: str | None = None
) -> Book:
    _check_year_start(year_starts)
    with creating("book", code, name):
        return Book.objects.create(tenant=tenant, code=code, name=name, year_starts=year_starts)


def update_book(book: Book, **changes: Any) -> Book:
    """Change its `name` or `year_starts`. Neither changes an entry."""
    validation.check_text(changes.get("name", ""), "name", validation.MAX_NAME)
    _check_year_start(changes.get("year_starts"))
    for name, value in changes.items():
        setattr(book, name, value)
    book.save(update_fields=list(changes))
    return book


def _check_year_start(text: str | None) -> None:
    if text is not None and not re.fullmatch(YEAR_START, text):
        raise InvalidRequest.at(
            "year_starts", "must be a month and a day that every year has, such as 04-01."
        )


def create_asset(*, tenant: Tenant, code: str, scale: int, name: str = "") -> Asset:
    _check_scale(scale)
    with creating("asset", code, name):
        return Asset.objects.create(tenant=tenant, code=code.upper(), scale=scale, name=name)


def update_asset(asset: Asset, *, name: str | None = None, scale: int | None = None) -> Asset:
    """The scale can be corrected until an amount depends on it."""
    changes = {key: new for key, new in {"name": name, "scale": scale}.items() if new is not None}
    validation.check_text(name or "", "name", validation.MAX_NAME)
    _check_scale(0 if scale is None else scale)
    with correcting("scale", "Add an asset with the right decimal places, under another code."):
        Asset.objects.filter(pk=asset.pk).update(**changes)
        asset.refresh_from_db()
    return asset


def _check_scale(scale: int) -> None:
    if type(scale) is not int or not 0 <= scale <= MAX_SCALE:
        raise InvalidRequest.at("scale", f"must be 0 to {MAX_SCALE} decimal places.")


def create_account(
    *,
    tenant: Tenant,
    code: str,
    type: str,
    asset: str,
    name: str = "",
    book: str | None = None,
    parent: str | None = None,
    min_balance: int | None = 0,
    customer_funds: bool = False,
    metadata: dict[str, Any] | None = None,
) -> Account:
    """An account in `book`, which is by default its parent's, or else `main`."""
    validation.check_choice(type, "type", AccountType.values)
    _check_changes({"min_balance": min_balance, "metadata": metadata or {}})
    above = Account.find(tenant, parent, "book", field="parent") if parent else None
    account = Account(
        tenant=tenant,
        code=code,
        name=name,
        type=type,
        asset=Asset.find(tenant, asset, field="asset"),
        book=above.book
        if above and not book
        else Book.find(tenant, book or MAIN_BOOK, field="book"),
        parent=above,
        min_balance=min_balance,
        customer_funds=customer_funds,
        metadata=metadata or {},
    )
    _check_mark(account, type, customer_funds)
    with creating("account", code, name):
        if above:
            lock_chart(tenant.id)
            above.refresh_from_db(fields=["type", "parent"])
            check_parent(account, above)
        insert_accounts([account])
    return account


def insert_accounts(accounts: Sequence[Account]) -> None:
    """Store accounts, each with the balance row that postings will lock."""
    rows = [sql.model_row(account) for account in accounts]
    sql.run(_INSERT_ACCOUNTS, {"accounts": sql.json_rows(rows)})
    for account in accounts:
        account._state.adding, account._state.db = False, connection.alias


def check_parent(account: Account, parent: Account, levels_below: int = 0) -> None:
    if parent.managed:
        raise ManagedAccount(f"{parent} is managed, so it takes no children.", field="parent")
    for attribute in ("book", "type", "asset"):
        if (theirs := getattr(parent, attribute)) != getattr(account, attribute):
            raise InvalidRequest.at("parent", f"has the {attribute} {theirs}; a child must too.")
    if parent.status == Status.CLOSED:
        raise AccountNotActive(f"{parent} is closed.", field="parent")
    line = [parent]
    while line[-1].parent:
        line.append(line[-1].parent)
    if account in line:
        raise InvalidRequest.at("parent", f"must not be {account} or an account under it.")
    if len(line) + 1 + levels_below > MAX_DEPTH:
        raise InvalidRequest.at("parent", f"accounts nest at most {MAX_DEPTH} deep.")


class AccountChanges(TypedDict, total=False):
    name: str
    type: str
    parent: str | None
    status: str
    min_balance: int | None
    customer_funds: bool
    metadata: dict[str, Any]


def update_account(account: Account, **changes: Unpack[AccountChanges]) -> Account:
    """The type and parent can be corrected until the account, or one under it, has an entry."""
    _check_changes(changes)
    values: dict[str, Any] = dict(changes)
    if (above := changes.get("parent")) is not None:
        values["parent"] = Account.find(account.tenant, above, field="parent")
    field = "type" if changes.get("type", account.type) != account.type else "parent"
    with correcting(field, "Open another account, and move the balance to it with a journal."):
        if values.keys() & {"type", "parent"}:
            _correct_place(account, values)
        (state,) = lock_balances([account.id])
        account.refresh_from_db()
        _check_mark(account, account.type, changes.get("customer_funds", False))
        changed = {name for name, value in values.items() if value != getattr(account, name)}
        if changed & {"status", "min_balance"} and account.code.startswith(
            validation.SYSTEM_PREFIX
        ):
            raise ManagedAccount(
                f"Wallets and rewards rely on {account}, so its status and floor are fixed.",
                account=account.code,
            )
        if changes.get("status") == Status.CLOSED and state.balance:
            raise AccountNotEmpty(
                f"{account} holds {account.asset.describe(state.balance)}; only an empty account "
                "can be closed. Move the balance to another account first.",
                account=account.code,
                balance=str(state.balance),
            )
        if "status" in changed and values["status"] == Status.CLOSED:
            _check_children_empty(account)
        for name, value in values.items():
            setattr(account, name, value)
        account.save(update_fields=list(values))  # Not `changed`: in Python, 1 equals True.
    return account


def _correct_place(account: Account, values: dict[str, Any]) -> None:
    """Before the balance is locked, since the guard takes the chart's lock."""
    rows = Account.objects.filter(pk=account.pk)
    wanted = rows.select_for_update(no_key=True).get()
    was = wanted.type, wanted.parent
    wanted.type, wanted.parent = values.get("type", was[0]), values.get("parent", was[1])
    if (wanted.type, wanted.parent) == was:
        return
    marked = values.get("customer_funds", wanted.customer_funds)
    _check_mark(wanted, wanted.type, marked)
    rows.update(customer_funds=wanted.customer_funds and marked)  # The new type may take no mark.
    if wanted.parent:
        # A trial without the parent: being in use is the refusal to give first.
        with transaction.atomic():
            rows.update(type=wanted.type, parent=None)
            transaction.set_rollback(True)
        lock_chart(account.tenant_id, exclusive=True)
        wanted.parent.refresh_from_db()
        check_parent(wanted, wanted.parent, len(list(_levels_below(account))))
    rows.update(type=wanted.type, parent=wanted.parent)


def _check_mark(account: Account, type: str, marked: bool) -> None:
    if not isinstance(marked, bool):
        raise InvalidRequest.at("customer_funds", "must be true or false.")
    if marked and (account.managed or account.code.startswith(validation.SYSTEM_PREFIX)):
        raise ManagedAccount(
            f"{account} cannot be marked as customers' money: wallets count without a mark, and "
            "funding is only a claim. Mark the bank account that holds the money.",
            account=account.code,
        )
    if marked and type not in (AccountType.ASSET, AccountType.LIABILITY):
        raise InvalidRequest.at(
            "customer_funds", f"is for asset and liability accounts, not for {type}. Turn it off."
        )


def _levels_below(account: Account) -> Iterator[QuerySet[Account]]:
    level = Account.objects.filter(parent=account)
    while level.exists():
        yield level
        level = Account.objects.filter(parent__in=level)


def _check_children_empty(account: Account) -> None:
    for level in _levels_below(account):
        if held := Balance.objects.filter(account__in=level).exclude(balance=0).first():
            raise AccountNotEmpty(
                f"{held.account}, which is under {account}, holds "
                f"{account.asset.describe(held.balance)}. Move that to another account first.",
                account=held.account.code,
                balance=str(held.balance),
            )


def _check_changes(changes: AccountChanges) -> None:
    validation.check_text(changes.get("name", ""), "name", validation.MAX_NAME)
    validation.check_choice(changes.get("type", AccountType.ASSET), "type", AccountType.values)
    validation.check_choice(changes.get("status", Status.ACTIVE), "status", Status.values)
    validation.metadata_text(changes.get("metadata", {}))
    if (floor := changes.get("min_balance")) is not None:
        validation.check_amount(floor, "min_balance", signed=True)
