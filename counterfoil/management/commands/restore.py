from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand

from counterfoil import stored_secrets
from counterfoil.backup.restoring import restore_backup


class Command(BaseCommand):
    help = "Load a backup into a database that has no tenant, migrate it and verify the books."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="Made by `backup`.")

    def handle(self, *, file: Path, **options: Any) -> None:
        taken_at = restore_backup(file).taken_at
        self.stdout.write(f"Restored the books as of {taken_at:%Y-%m-%d %H:%M:%S} UTC. Verifying.")
        stored_secrets.encrypt_all()
        if lost := stored_secrets.what_to_set_up_again():
            self.stdout.write(lost)
        call_command("verify", stdout=self.stdout)
