"""What the commands share: how a refusal ends one, and how a day is read."""

from argparse import ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from ledger.errors import Refusal


class RefusingCommand(BaseCommand):
    """The one place where a refusal becomes a message and an exit status."""

    refused_status = 1

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(refusal.detail, returncode=self.refused_status) from None


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a day such as 2025-03-31") from None
