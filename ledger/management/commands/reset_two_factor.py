from typing import Any

from django.core.management.base import CommandParser

from ledger.access import two_factor
from ledger.access.logins import find_login
from ledger.management.base import RefusingCommand


class Command(RefusingCommand):
    help = "Forget a login's authenticator app and recovery codes, and sign it out."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *, username: str, **options: Any) -> None:
        two_factor.remove(find_login(username), actor="command:reset_two_factor")
        self.stdout.write(f"{username} can sign in with their password, and set up a new device.")
