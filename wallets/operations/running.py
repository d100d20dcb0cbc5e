"""An operation is a function that describes it as a plan, and one that also runs that plan."""

from collections.abc import Callable
from typing import ParamSpec

from wallets.engine.plan import Plan
from wallets.engine.runner import run
from wallets.models import Transaction

Asked = ParamSpec("Asked")


def runs(describe: Callable[Asked, Plan]) -> Callable[Asked, Transaction]:
    return lambda *args, **fields: run(describe(*args, **fields))
