from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from ledger.access.tenants import find_tenant
from ledger.archive.writing import write_archive
from ledger.management.base import RefusingCommand, parse_day
from ledger.models import MAIN_BOOK, Book


class Command(RefusingCommand):
    help = "Write a closed, sealed period of a book to a new folder. The live rows stay."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", metavar="FOLDER", type=Path, help="It must not exist.")
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--book", default=MAIN_BOOK, metavar="CODE", help="Default: main.")
        parser.add_argument(
            "--through", required=True, metavar="DAY", type=parse_day, help="The period's last day."
        )

    def handle(self, *, folder: Path, tenant: str, book: str, through: date, **_: Any) -> None:
        found = Book.find(find_tenant(tenant), book)
        seal = write_archive(book=found, through=through, folder=folder).seal
        self.stdout.write(
            f"Wrote {folder} (entries: {seal.entry_count:,}, accounts: {seal.account_count:,}).\n"
            f"Keep its seal somewhere else as well: {seal.digest}"
        )
