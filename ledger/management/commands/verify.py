from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from ledger.access.tenants import find_tenant
from ledger.archive.checking import check_archive
from ledger.archive.folder import read_manifest
from ledger.archive.live import compare_with_books
from ledger.management.base import RefusingCommand
from ledger.models import Tenant, VerificationCause
from ledger.verification import Difference
from ledger.verification.results import verify_and_keep


class Command(RefusingCommand):
    help = "Recompute everything from the entries. Names each difference, and then exits 1."
    refused_status = 2

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        # The command line is searched for the exact word --archive before a database is started.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def add_arguments(self, parser: ArgumentParser) -> None:
        what = parser.add_mutually_exclusive_group()
        what.add_argument("--tenant", metavar="SLUG", help="Default: every tenant.")
        what.add_argument(
            "--archive", metavar="FOLDER", type=Path, help="Check an archive. It needs no database."
        )

    def handle(self, *, tenant: str | None, archive: Path | None, **options: Any) -> None:
        total = self._report_archive(archive) if archive else self._report_tenants(tenant)
        if total:
            plural = "" if total == 1 else "s"
            raise CommandError(f"Found {total:,} difference{plural}. Amounts are in minor units.")

    def _report_tenants(self, slug: str | None) -> int:
        tenants = Tenant.objects.order_by("slug") if slug is None else [find_tenant(slug)]
        if not tenants:
            self.stdout.write("There are no tenants, so there is nothing to verify.")
        return sum(self._report(each) for each in tenants)

    def _report_archive(self, folder: Path) -> int:
        manifest, found = read_manifest(folder), 0

        def report(difference: Difference) -> None:
            nonlocal found
            found += 1
            self.stdout.write(str(difference))

        seal = manifest.seal
        self.stdout.write(
            f"{manifest.tenant}, book {manifest.book} through {seal.through}, seal {seal.digest}"
        )
        check_archive(folder, manifest, report)
        if compare_with_books(folder, manifest, report):
            done = "Checked the files, and compared them with the live books"
        else:
            done = "Checked the files alone, as there are no live books of this tenant here"
        self.stdout.write(f"{done}." if found else f"{done}: no differences.")
        return found

    def _report(self, tenant: Tenant) -> int:
        found = verify_and_keep(
            tenant,
            VerificationCause.COMMAND,
            lambda difference: self.stdout.write(f"{tenant.slug}: {difference}"),
        ).difference_count
        if not found:
            self.stdout.write(f"{tenant.slug}: no differences")
        return found
