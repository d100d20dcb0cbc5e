from typing import Any

from django.core.management.base import BaseCommand, CommandError

from counterfoil import stored_secrets
from ledger.access import encryption


class Command(BaseCommand):
    help = "Encrypt every webhook and two-factor secret under the first encryption key."

    def handle(self, **options: Any) -> None:
        if not encryption.keys():
            raise CommandError(
                "Set COUNTERFOIL_ENCRYPTION_KEY first, to the output of `openssl rand -hex 32`."
            )
        self.stdout.write(f"Secrets newly encrypted: {stored_secrets.encrypt_all():,}.")
        if lost := stored_secrets.what_to_set_up_again():
            raise CommandError(lost)
        self.stdout.write("Every secret is under the first key, so no other key is needed.")
