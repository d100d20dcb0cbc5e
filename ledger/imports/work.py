"""The shape of work on an upload, which `runs.py` carries out."""

from collections.abc import Callable
from typing import Any

from ledger.models import FileRun

Progress = Callable[[str, int], None]  # the stage, and a percentage of the whole
Result = dict[str, Any]
# It runs in one transaction with its result, which must be fit for JSON.
Work = Callable[[FileRun, Progress], Result]


def no_progress(stage: str, percent: int) -> None:
    """For work that nobody watches."""
