"""A process that does the work. It imports nothing of the product until it knows whose to take."""

import os
import sys
from importlib import import_module
from typing import Any

import django

import benchmarks.work


def set_up(environment: dict[str, str], source: str) -> None:
    """With the `source` of another commit, take its product, and what it has of the benchmarks."""
    if source:
        sys.path.insert(0, source)
        for package in (benchmarks, benchmarks.work):
            folder = os.path.join(source, *package.__name__.split("."))
            package.__path__ = [folder, *package.__path__]
    os.environ.update(environment, DJANGO_SETTINGS_MODULE="config.settings")
    django.setup()


def call(name: str, arguments: tuple[object, ...]) -> Any:
    module, _, function = name.partition(".")
    return getattr(import_module(f"benchmarks.work.{module}"), function)(*arguments)
