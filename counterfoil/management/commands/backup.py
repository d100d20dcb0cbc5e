from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from counterfoil.backup.taking import take_backup


class Command(BaseCommand):
    help = "Copy every tenant's books to a new file, as they are at one instant. Postings go on."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="It must not exist.")

    def handle(self, *, file: Path, **options: Any) -> None:
        manifest, left_out = take_backup(file)
        tenants, movements = (manifest.tables[f"ledger_{n}"].rows for n in ("tenant", "movement"))
        self.stdout.write(
            f"Wrote {file} (tenants: {tenants:,}, movements: {movements:,}).\n"
            "It is not encrypted, and does not hold the secret key or the settings."
        )
        if left_out:
            self.stderr.write(f"Left out, as not Counterfoil's: {', '.join(left_out)}.")
