from typing import Any

from django.core.management.base import CommandParser

from ledger.access.lockout import unlock
from ledger.access.logins import find_login
from ledger.management.base import RefusingCommand


class Command(RefusingCommand):
    help = "End the lock-out of a login now."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *, username: str, **options: Any) -> None:
        unlock(find_login(username), actor="command:unlock_login")
        self.stdout.write(f"{username} can sign in again.")
