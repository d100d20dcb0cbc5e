"""Making and changing books, assets and accounts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypedDict, Unpack

from django.db import IntegrityError, connection, transaction
from psycopg.errors import UniqueViolation

from ledger import validation
from ledger.database import sql
from ledger.errors import (
    AccountNotActive,
    AccountNotEmpty,
    AlreadyExists,
    InvalidRequest,
    ManagedAccount,
)
from ledger.models import MAIN_BOOK, Account, AccountType, Asset, Book, Status, Tenant
from ledger.money import MAX_SCALE
from ledger.posting.locks import lock_balances, locking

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


def create_book(*, tenant: Tenant, code: str, name: str = "") -> Book:
    with creating("book", code, name):
        return Book.objects.create(tenant=tenant, code=code, name=name)


def create_asset(*, tenant: Tenant, code: str, scale: int, name: str = "") -> Asset:
    if type(scale) is not int or not 0 <= scale <= MAX_SCALE:
        raise InvalidRequest.at("scale", f"must be 0 to {MAX_SCALE} decimal places.")
    with creating("asset", code, name):
        return Asset.objects.create(tenant=tenant, code=code.upper(), scale=scale, name=name)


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
        metadata=metadata or {},
    )
    if above:
        check_parent(account, above)
    with creating("account", code, name):
        insert_accounts([account])
    return account


def insert_accounts(accounts: Sequence[Account]) -> None:
    """Store accounts, each with the balance row that postings will lock."""
    rows = [sql.model_row(account) for account in accounts]
    sql.run(_INSERT_ACCOUNTS, {"accounts": sql.json_rows(rows)})
    for account in accounts:
        account._state.adding, account._state.db = False, connection.alias


def check_parent(account: Account, parent: Account) -> None:
    if parent.managed:
        raise ManagedAccount(f"{parent} is managed, so it takes no children.", field="parent")
    for attribute in ("book", "type", "asset"):
        if (theirs := getattr(parent, attribute)) != getattr(account, attribute):
            raise InvalidRequest.at("parent", f"has the {attribute} {theirs}; a child must too.")
    if parent.status == Status.CLOSED:
        raise AccountNotActive(f"{parent} is closed.", field="parent")
    depth, ancestor = 2, parent
    while ancestor.parent:
        depth, ancestor = depth + 1, ancestor.parent
    if depth > MAX_DEPTH:
        raise InvalidRequest.at("parent", f"accounts nest at most {MAX_DEPTH} deep.")


class AccountChanges(TypedDict, total=False):
    name: str
    status: str
    min_balance: int | None
    metadata: dict[str, Any]


def update_account(account: Account, **changes: Unpack[AccountChanges]) -> Account:
    _check_changes(changes)
    with locking():
        (state,) = lock_balances([account.id])
        account.refresh_from_db()
        changed = {name for name, value in changes.items() if value != getattr(account, name)}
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
                "can be closed.",
                account=account.code,
                balance=str(state.balance),
            )
        for name, value in changes.items():
            setattr(account, name, value)
        account.save(update_fields=list(changes))  # Not `changed`: in Python, 1 equals True.
    return account


def _check_changes(changes: AccountChanges) -> None:
    validation.check_text(changes.get("name", ""), "name", validation.MAX_NAME)
    validation.check_choice(changes.get("status", Status.ACTIVE), "status", Status.values)
    validation.metadata_text(changes.get("metadata", {}))
    if (floor := changes.get("min_balance")) is not None:
        validation.check_amount(floor, "min_balance", signed=True)
