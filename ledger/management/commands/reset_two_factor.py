from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from ledger.access import two_factor
from ledger.access.logins import find_login
from ledger.errors import Refusal


class Command(BaseCommand):
    help = "Forget a login's authenticator app and recovery codes, and sign it out."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *, username: str, **options: Any) -> None:
        try:
            two_factor.remove(find_login(username), actor="command:reset_two_factor")
        except Refusal as refusal:
            raise CommandError(refusal.detail) from None
        self.stdout.write(f"{username} can sign in with their password, and set up a new device.")
