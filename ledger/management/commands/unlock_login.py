from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from ledger.access.lockout import unlock
from ledger.access.logins import find_login
from ledger.errors import Refusal


class Command(BaseCommand):
    help = "End the lock-out of a login now."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *, username: str, **options: Any) -> None:
        try:
            unlock(find_login(username), actor="command:unlock_login")
        except Refusal as refusal:
            raise CommandError(refusal.detail) from None
        self.stdout.write(f"{username} can sign in again.")
