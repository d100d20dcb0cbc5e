import io
import sys
from argparse import ArgumentParser
from contextlib import closing
from typing import Any

from ledger.access.tenants import find_tenant
from ledger.management.base import RefusingCommand
from ledger.models import MAIN_BOOK, Book
from ledger.reading import due
from ledger.reports import replica
from ledger.reports.files.beancount import journal_chunks


class Command(RefusingCommand):
    help = "Write one book's whole journal to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--book", metavar="CODE", help=f"{MAIN_BOOK} by default")
        parser.add_argument("--format", choices=["beancount"], default="beancount")

    def handle(self, *args: Any, **options: Any) -> None:
        tenant = find_tenant(options["tenant"])
        book = Book.find(tenant, options["book"] or MAIN_BOOK, "tenant")
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # Beancount's, whatever the locale's is
        due.book_due(tenant)
        freshness, chunks = replica.stream(tenant, lambda: journal_chunks(book))
        with closing(chunks):
            if note := freshness.note(tenant.zone):
                self.stdout.write(f"; {note} ({tenant.zone})\n")
            for chunk in chunks:
                self.stdout.write(chunk.decode())
        others = Book.objects.filter(tenant=tenant).exclude(id=book.id).order_by("code")
        if others and not options["book"]:
            codes = ", ".join(other.code for other in others)
            self.stderr.write(f"This is the book {book}. Use --book for the others: {codes}.")
