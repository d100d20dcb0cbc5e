"""One case for each staff action, in any file of `cases/`.

    @case("debit-wallet")
    def debit(s):
        s.credit(s.ann, 500)  # a new tenant, with four eyes off
        yield Form("ann", usd("1"), reads="Take from ann 1.00 USD")
        assert s.held(s.ann) == (400, 0, 0, 0)  # once it has been done

`tests/ledger/approvals` takes each through four eyes. `tests/isolation` sends it as each role and
with another tenant's references.
"""

from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache

from tests.discovery import modules_of

_CASES = {}


@dataclass(frozen=True)
class Form:
    subject: object = None
    fields: dict = field(default_factory=dict)
    reads: str | None = None  # what the approver is shown; None if it needs no second person
    spare: dict = field(default_factory=dict)  # a valid value for each reference not in `fields`


@dataclass(frozen=True)
class Case:
    prepared: Callable  # takes a Scene, and gives a context manager of the Form
    role: str  # the least that docs/controls.md promises, never read from the code
    kind: str | None  # the kind of `Firm.row` that is its subject, if not its model's name


def case(name, *, role="preparer", kind=None):
    def add(function):
        assert name not in _CASES, f"{name} has two cases."
        _CASES[name] = Case(contextmanager(function), role, kind)
        return function

    return add


@cache
def all_cases():
    modules_of("tests.actions.cases")
    return _CASES


def usd(amount, **fields):
    return {"amount": amount, "asset": "USD", **fields}
