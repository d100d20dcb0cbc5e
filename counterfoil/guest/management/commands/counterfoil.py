import os

from django.core.management.base import BaseCommand

from counterfoil.guest import command


class Command(BaseCommand):
    help = "Run a `counterfoil` command on this project's database."

    def run_from_argv(self, argv: list[str]) -> None:
        os.execve(command.COMMAND[0], [*command.COMMAND, *argv[2:]], command.environment())
