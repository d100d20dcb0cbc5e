"""Triggers by which PostgreSQL holds the ledger's rules, also against raw SQL.

Those on the posting path run once per statement and reach other tables by key only.
"""

import pgtrigger

from ledger.database import advisory_locks


def refuse(message: str) -> str:
    return f"RAISE EXCEPTION '{message}' USING ERRCODE = 'integrity_constraint_violation';"


def _never(operation: pgtrigger.Operation, name: str, verbs: str) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name=name,
        level=pgtrigger.Statement,
        when=pgtrigger.Before,
        operation=operation,
        func=f"RAISE EXCEPTION 'Rows of % are never {verbs}', TG_TABLE_NAME "
        "USING ERRCODE = 'integrity_constraint_violation';",
    )


def append_only() -> pgtrigger.Trigger:
    operation = pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate
    return _never(operation, "append_only", "changed or removed")


def never_removed() -> pgtrigger.Trigger:
    return _never(pgtrigger.Delete | pgtrigger.Truncate, "never_removed", "removed")


def fixed(*columns: str) -> pgtrigger.Trigger:
    """Columns that keep the value they were inserted with."""
    old, new = (", ".join(f"{row}.{column}" for column in columns) for row in ("OLD", "NEW"))
    return pgtrigger.Trigger(
        name="fixed_columns",
        when=pgtrigger.Before,
        operation=pgtrigger.Update,
        condition=pgtrigger.Condition(f"(({old}) IS DISTINCT FROM ({new}))"),
        func=refuse(f"These columns never change: {', '.join(columns)}"),
    )


def ends_once(what: str) -> pgtrigger.Trigger:
    """A row that changes only while its status is pending."""
    return pgtrigger.Trigger(
        name="ends_once",
        when=pgtrigger.Before,
        operation=pgtrigger.Update,
        condition=pgtrigger.Condition("(OLD.status <> 'pending')"),
        func=refuse(f"A {what} that has ended never changes"),
    )


def _after_insert(name: str, func: str) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name=name,
        level=pgtrigger.Statement,
        when=pgtrigger.After,
        operation=pgtrigger.Insert,
        referencing=pgtrigger.Referencing(new="added"),
        func=func,
    )


def until_used(
    name: str, columns: str, *, rule: str, uses: dict[str, str], tenant: str = "OLD.tenant_id"
) -> pgtrigger.Trigger:
    """Columns that can be corrected while each query of `uses` finds no row.

    `ledger.corrections` passes the error's text on, so each key says what is in the way.
    """
    old, new = (", ".join(f"{row}.{each}" for each in columns.split()) for row in ("OLD", "NEW"))
    checks = "".join(
        f"""
            IF EXISTS (SELECT FROM {rows}) THEN
                RAISE EXCEPTION '{rule}: {use}' USING ERRCODE = 'restrict_violation';
            END IF;"""
        for use, rows in uses.items()
    )
    # The first look spares postings the wait; the second sees those that were under way.
    return pgtrigger.Trigger(
        name=name,
        when=pgtrigger.Before,
        operation=pgtrigger.Update,
        condition=pgtrigger.Condition(f"(({old}) IS DISTINCT FROM ({new}))"),
        func=f"""
            FOR look IN 1..2 LOOP {checks}
                PERFORM pg_advisory_xact_lock({advisory_locks.of_chart_in_sql(tenant)});
            END LOOP;
            RETURN NEW;
        """,
    )


ZONE_RULE = "A tenant keeps the time zone that its days were counted in"
SCALE_RULE = "Decimal places never change once an amount depends on them"
_OF_ASSET = "a.tenant_id = OLD.tenant_id AND a.asset_id = OLD.id"

ZONE_IS_FIXED_BY_USE = until_used(
    "zone_is_fixed",
    "timezone",
    tenant="OLD.id",
    rule=ZONE_RULE,
    uses={
        "it has a movement": "ledger_movement WHERE tenant_id = OLD.id",
        "it has a closed period": "ledger_closedperiod WHERE tenant_id = OLD.id",
    },
)

SCALE_IS_FIXED_BY_USE = until_used(
    "scale_is_fixed",
    "scale",
    rule=SCALE_RULE,
    uses={
        "the asset has entries": f"""
            ledger_account a JOIN ledger_balance ON account_id = a.id
            WHERE {_OF_ASSET} AND version > 0""",
        "a bank statement is in this asset": f"""
            ledger_statement JOIN ledger_account a ON a.id = account_id WHERE {_OF_ASSET}""",
        "a schedule is in this asset": f"""
            ledger_schedule s, jsonb_array_elements(s.entries) e, ledger_account a
            WHERE s.tenant_id = OLD.tenant_id AND a.code = e ->> 'account' AND {_OF_ASSET}""",
        "an account has a floor in this asset. Set that to 0 first": f"""
            ledger_account a WHERE {_OF_ASSET} AND min_balance <> 0""",
        "a monitor has a line in this asset. Remove that first": f"""
            ledger_monitor JOIN ledger_account a ON a.id = account_id
            WHERE {_OF_ASSET} AND removed_at IS NULL""",
        "a bank rule has a largest amount in this asset. Lift that first": f"""
            ledger_bankrule JOIN ledger_account a ON a.id = account_id
            WHERE {_OF_ASSET} AND max_amount IS NOT NULL""",
        "a request in this asset waits for approval. Withdraw or reject that first": """
            ledger_approvalrequest r,
                regexp_matches(r.requested_preview::text, '[0-9] ([A-Z0-9_.:@+-]+)', 'g') named
            WHERE r.tenant_id = OLD.tenant_id AND r.status IN ('pending', 'ready')
                AND OLD.code IN (named[1], rtrim(named[1], '.:'))""",
    },
)

# Triggers run in the order of their names, and this one takes the lock for `fits_its_chart`.
PLACE_IS_FIXED_BY_USE = until_used(
    "corrected_unused",
    "type parent_id",
    rule="The type and parent of an account never change once something depends on them",
    uses={
        "wallets or rewards rely on it": """
            (SELECT) one WHERE OLD.managed OR starts_with(OLD.code, 'system:')""",
        "it has entries, or an account under it has": """(
                WITH RECURSIVE family(id) AS (
                    SELECT OLD.id
                    UNION SELECT a.id FROM ledger_account a JOIN family ON a.parent_id = family.id
                ) SELECT id FROM family
            ) family JOIN ledger_balance ON account_id = family.id WHERE version > 0""",
        "it has a bank statement": """
            ledger_statement WHERE account_id = OLD.id AND NEW.type <> OLD.type""",
        "its children have its type. Take them from under it first": """
            ledger_account WHERE parent_id = OLD.id AND NEW.type <> OLD.type""",
    },
)

ACCOUNT_FITS_ITS_CHART = pgtrigger.Trigger(
    name="fits_its_chart",
    when=pgtrigger.Before,
    operation=pgtrigger.Insert | pgtrigger.UpdateOf("type", "parent_id"),
    func=f"""
        PERFORM pg_advisory_xact_lock_shared({advisory_locks.of_chart_in_sql("NEW.tenant_id")});
        IF NOT EXISTS (
            SELECT FROM ledger_book b JOIN ledger_asset a USING (tenant_id)
            WHERE b.id = NEW.book_id AND a.id = NEW.asset_id AND tenant_id = NEW.tenant_id
        ) OR NEW.parent_id IS NOT NULL AND NOT EXISTS (
            SELECT FROM ledger_account WHERE id = NEW.parent_id
                AND (book_id, asset_id, type) = (NEW.book_id, NEW.asset_id, NEW.type)
        ) THEN
            {refuse("An account must match its book, asset and parent")}
        END IF;
        IF TG_OP = 'UPDATE' THEN
            IF NEW.id IN (
                WITH RECURSIVE above(id) AS (
                    SELECT NEW.parent_id
                    UNION SELECT a.parent_id FROM ledger_account a JOIN above USING (id)
                ) SELECT id FROM above
            ) THEN
                {refuse("An account is never under itself")}
            END IF;
        END IF;
        RETURN NEW;
    """,
)

BOOK_STAYS_CLOSED = pgtrigger.Trigger(
    name="stays_closed",
    when=pgtrigger.Before,
    operation=pgtrigger.Update,
    condition=pgtrigger.Condition(
        "(OLD.closed_through > COALESCE(NEW.closed_through, '-infinity'))"
    ),
    func=refuse("A closed period is never reopened"),
)

# A movement and its entries arrive in one statement. Each movement has exactly the positions
# 1 to entry_count, which are unique, so no entry can join it later.
MOVEMENT_IS_WHOLE = _after_insert(
    "is_whole",
    f"""
        IF EXISTS (
            SELECT FROM added m
            WHERE m.entry_count <> (SELECT count(*) FROM ledger_entry WHERE movement_id = m.id)
        ) THEN
            {refuse("A movement is inserted in one statement with all of its entries")}
        END IF;
        IF EXISTS (
            SELECT FROM (SELECT tenant_id, book_id, min(day) AS day FROM added GROUP BY 1, 2) m
            LEFT JOIN ledger_book b ON b.id = m.book_id AND b.tenant_id = m.tenant_id
            WHERE b.id IS NULL OR m.day <= b.closed_through
        ) THEN
            {refuse("A movement belongs to an open period of a book of its tenant")}
        END IF;
        RETURN NULL;
    """,
)

# OFFSET 0 keeps each lookup a lookup: the plan is cached, perhaps while the tables are still small.
ENTRIES_BALANCE = _after_insert(
    "balance",
    f"""
        SELECT bool_or(stray), bool_or(net <> 0) INTO stray_entry, unbalanced FROM (
            SELECT
                sum(CASE e.direction WHEN 'debit' THEN e.amount ELSE -e.amount END) AS net,
                bool_or((
                    e.position <= m.entry_count
                    AND (e.tenant_id, e.effective_at, e.recorded_at)
                        = (m.tenant_id, m.effective_at, m.recorded_at)
                    AND a.book_id = m.book_id
                    AND e.sequence <= a.version
                    AND (e.balance_after > e.balance_before)
                        = ((e.direction = 'debit') = (a.type IN ('asset', 'expense')))
                ) IS NOT TRUE) AS stray
            FROM added e
            LEFT JOIN LATERAL (
                SELECT * FROM ledger_movement WHERE id = e.movement_id OFFSET 0
            ) m ON true
            LEFT JOIN LATERAL (
                SELECT book_id, asset_id, type, version
                FROM ledger_account JOIN ledger_balance ON account_id = id
                WHERE id = e.account_id OFFSET 0
            ) a ON true
            GROUP BY e.movement_id, a.asset_id
        ) legs;
        IF unbalanced THEN
            {refuse("Unbalanced movement: debits must equal credits in each asset")}
        END IF;
        IF stray_entry THEN
            {refuse("An entry is written with its own movement and the balance of its account")}
        END IF;
        IF EXISTS (
            SELECT FROM added e
            WHERE e.reversal_of_id IS NOT NULL AND ((
                SELECT amount FROM ledger_entry
                WHERE id = e.reversal_of_id AND account_id = e.account_id
                    AND direction <> e.direction AND effective_at <= e.effective_at
            ) >= (SELECT sum(amount) FROM ledger_entry WHERE reversal_of_id = e.reversal_of_id)
            ) IS NOT TRUE
        ) THEN
            {refuse("A reversal mirrors its original, and neither exceeds nor precedes it")}
        END IF;
        RETURN NULL;
    """,
)
ENTRIES_BALANCE.declare = [("stray_entry", "boolean"), ("unbalanced", "boolean")]

BALANCE_FOLLOWS_ENTRIES = pgtrigger.Trigger(
    name="follows_entries",
    level=pgtrigger.Statement,
    when=pgtrigger.After,
    operation=pgtrigger.Update,
    referencing=pgtrigger.Referencing(old="was", new="became"),
    declare=[("adrift", "boolean"), ("below_floor", "boolean")],
    func=f"""
        SELECT
            bool_or((b.version > w.version AND b.balance = (
                SELECT balance_after FROM ledger_entry
                WHERE account_id = b.account_id AND sequence = b.version
            )) IS NOT TRUE),
            bool_or(b.balance < w.balance
                AND b.balance < (SELECT min_balance FROM ledger_account WHERE id = b.account_id))
        INTO adrift, below_floor
        -- A full join is always hashed or merged, so a plan made for one row suits thousands.
        FROM became b FULL JOIN was w USING (account_id);
        IF below_floor THEN
            {refuse("A balance may not fall below the floor of its account")}
        END IF;
        IF adrift THEN
            {refuse("A balance changes only with new entries")}
        END IF;
        RETURN NULL;
    """,
)

KEY_IS_KEPT = pgtrigger.Trigger(
    name="kept",
    when=pgtrigger.Before,
    operation=pgtrigger.Delete,
    condition=pgtrigger.Condition("(OLD.claimed_at <> now())"),
    func=refuse("Only the transaction that claimed an idempotency key can give it back"),
)
KEY_IS_UNCHANGED = _never(pgtrigger.Update | pgtrigger.Truncate, "unchanged", "changed or removed")
