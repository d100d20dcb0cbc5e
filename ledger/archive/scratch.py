"""Room on disk to sort and look up an archive's rows, so that memory does not grow with them."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from ledger.errors import InvalidRequest


@contextmanager
def scratch(tables: str) -> Iterator[sqlite3.Connection]:
    try:
        # With no name, SQLite keeps a private temporary file, which even a kill does not leave.
        with closing(sqlite3.connect("")) as space:
            space.executescript(f"PRAGMA journal_mode = OFF; {tables}")
            yield space
    except sqlite3.OperationalError as error:
        raise InvalidRequest(
            f"Cannot use temporary space to check the archive: {error}. Set TMPDIR to a folder "
            "with more room."
        ) from error
