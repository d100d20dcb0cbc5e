from typing import Any

from django.core.management.base import CommandParser

from ledger.access.logins import find_login
from ledger.access.sign_on import reset
from ledger.management.base import RefusingCommand


class Command(RefusingCommand):
    help = "Forget who a login is at the single sign-on provider."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--email", metavar="ADDRESS", help="Also give it this address.")

    def handle(self, *, username: str, email: str | None, **options: Any) -> None:
        user = find_login(username)
        reset(user, email=email, actor="command:reset_sign_on")
        self.stdout.write(f"The next single sign-on finds {username} by its address: {user.email}")
