from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from ledger.archive.writing import write_archive
from ledger.errors import Refusal
from ledger.models import MAIN_BOOK, Book
from ledger.tenants import find_tenant


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a day such as 2025-03-31") from None


class Command(BaseCommand):
    help = "Write a closed, sealed period of a book to a new folder. The live rows stay."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", metavar="FOLDER", type=Path, help="It must not exist.")
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--book", default=MAIN_BOOK, metavar="CODE", help="Default: main.")
        parser.add_argument(
            "--through", required=True, metavar="DAY", type=_day, help="The period's last day."
        )

    def handle(self, *, folder: Path, tenant: str, book: str, through: date, **_: Any) -> None:
        try:
            found = Book.find(find_tenant(tenant), book)
            seal = write_archive(book=found, through=through, folder=folder).seal
        except Refusal as refusal:
            raise CommandError(refusal.detail) from None
        self.stdout.write(
            f"Wrote {folder} (entries: {seal.entry_count:,}, accounts: {seal.account_count:,}).\n"
            f"Keep its seal somewhere else as well: {seal.digest}"
        )
