"""Importing this says so plainly if another package has taken the name of one of ours."""

from importlib.util import find_spec
from pathlib import Path

from counterfoil.errors import SetupError

OURS = ("ledger", "wallets")

for _name in OURS:
    _spec = find_spec(_name)
    _found = Path(_spec.origin).resolve() if _spec and _spec.origin else None
    if _found and _found != Path(__file__).resolve().parents[1] / _name / "__init__.py":
        raise SetupError(
            f"Counterfoil needs the package name `{_name}`, which {_found} has taken. Rename yours."
        )
