import asyncio
from typing import Any

from django.core.management.base import BaseCommand
from django.db import connections

from counterfoil import stored_secrets
from counterfoil.server import jobs
from ledger.webhooks.sender import Sender


class Command(BaseCommand):
    help = "Run jobs and send webhooks until stopped. Several workers may share one database."

    def handle(self, **options: Any) -> None:
        stored_secrets.encrypt_all()
        if lost := stored_secrets.what_to_set_up_again():
            self.stderr.write(lost)
        connections.close_all()
        with Sender().running():
            asyncio.run(
                jobs.work(
                    concurrency=4,
                    delete_jobs="always",  # JobRun keeps what staff need to know of each run.
                    # Polling works through PgBouncer, which cannot pass notifications on.
                    listen_notify=False,
                    fetch_job_polling_interval=1,
                )
            )
