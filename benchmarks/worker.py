"""A process that does the work. It imports nothing of the product until it knows whose to take."""

import os
import sys
from importlib import import_module
from typing import Any

import django

from benchmarks import work


def set_up(environment: dict[str, str], source: str) -> None:
    """With the `source` of another commit, take its product, and its work where it has any."""
    if source:
        sys.path.insert(0, source)
        work.__path__ = [os.path.join(source, "benchmarks", "work"), *work.__path__]
    os.environ.update(environment, DJANGO_SETTINGS_MODULE="config.settings")
    django.setup()


def call(name: str, arguments: tuple[object, ...]) -> Any:
    module, _, function = name.partition(".")
    return getattr(import_module(f"benchmarks.work.{module}"), function)(*arguments)
