"""The server's settings that Counterfoil depends on, whatever the server's own defaults are."""

from ledger.database import time_limits

# PgBouncer keeps these for each client, so they are set once through it too.
KEPT_BY_POOLERS = {"DateStyle": "ISO", "TimeZone": "UTC", "standard_conforming_strings": "on"}
# Triggers write values as text, and `verify` compares that text.
_FORMATS = {"IntervalStyle": "postgres", "bytea_output": "hex", "extra_float_digits": "1"}

# Only `off` is raised: `remote_apply` promises more than `on`, and the others are a choice.
_DURABLE = "replace(current_setting('synchronous_commit'), 'off', 'on')"
DURABLE_TRANSACTION = f"SELECT set_config('synchronous_commit', {_DURABLE}, true)"
DURABLE_SESSION = (
    f"RESET synchronous_commit; SELECT set_config('synchronous_commit', {_DURABLE}, false)"
)


def of_transaction(server_version: int, *, unhurried: bool) -> dict[str, str]:
    limits = [*time_limits.names(server_version), "lock_timeout"] if unhurried else []
    return _FORMATS | dict.fromkeys(limits, "0")


def of_session(server_version: int, *, unhurried: bool) -> dict[str, str]:
    return {
        **KEPT_BY_POOLERS,
        **of_transaction(server_version, unhurried=unhurried),
        "default_transaction_isolation": "read committed",
        **({"idle_session_timeout": "0"} if unhurried else {}),
    }


def statements(settings: dict[str, str], scope: str = "SESSION") -> list[str]:
    return [f"SET {scope} {name} = '{value}'" for name, value in settings.items()]
