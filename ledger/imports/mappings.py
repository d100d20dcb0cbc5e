"""Remembering how a header's columns were mapped."""

from collections.abc import Sequence

from ledger.files.choices import Choices
from ledger.files.headers import Layout, Remembered, signature
from ledger.models import ColumnMapping, Tenant


def remembered(tenant: Tenant, layout: Layout) -> Remembered:
    """For `read_table`."""
    known = ColumnMapping.objects.filter(tenant=tenant, layout=layout.name)
    return dict(known.values_list("signature", "columns"))


def remember(tenant: Tenant, layout: Layout, headings: Sequence[str], choices: Choices) -> None:
    """Call this when a file is imported, so that a mapping that was only tried is not kept."""
    if choices.columns:
        header = signature(headings)
        columns = {**remembered(tenant, layout).get(header, {}), **choices.columns}
        ColumnMapping.objects.update_or_create(
            tenant=tenant, layout=layout.name, signature=header, defaults={"columns": columns}
        )
