from argparse import ArgumentParser
from typing import Any

from counterfoil import database
from ledger.database import roles
from ledger.management.base import RefusingCommand


class Command(RefusingCommand):
    help = "Let a PostgreSQL role serve the books, but neither alter tables nor lift triggers."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("role", metavar="ROLE", help="A role that exists and owns nothing.")
        parser.add_argument("--revoke", action="store_true", help="Take its access away again.")

    def handle(self, *, role: str, revoke: bool, **options: Any) -> None:
        with database.connect() as session:
            (roles.revoke if revoke else roles.grant)(session, role)
        self.stdout.write(
            f"The role {role} no longer has access."
            if revoke
            else f"The role {role} can now run `serve` and `worker`. Run `migrate` as the owner; "
            "it keeps the role's rights up to date."
        )
