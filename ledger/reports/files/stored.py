"""Long files whose columns are stored ones, declared by their paths and never read as models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ledger.database.columns import Columns
from ledger.ids import show_ids
from ledger.reports.files.sheets import Block
from ledger.reports.tables import Column


class Stored:
    """A column and where it is stored. `shown` turns a chunk of each path into the column's."""

    def __init__(
        self, column: Column, *paths: str, shown: Callable[..., Sequence[Any]] = lambda each: each
    ) -> None:
        self.column, self.paths, self.shown = column, paths or (column.key,), shown


def public_id(column: Column, path: str, prefix: str) -> Stored:
    return Stored(column, path, shown=partial(show_ids, prefix))


@dataclass(frozen=True)
class StoredLayout:
    stored: Sequence[Stored]
    scale: str  # the path of each row's decimal places

    @property
    def columns(self) -> list[Column]:
        return [each.column for each in self.stored]

    @property
    def paths(self) -> list[str]:
        return [self.scale, *(path for each in self.stored for path in each.paths)]

    def block(self, read: Columns) -> Block:
        values = [each.shown(*(read[path] for path in each.paths)) for each in self.stored]
        return Block([column.kind for column in self.columns], values, read[self.scale])
