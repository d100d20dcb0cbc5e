"""`metadata[KEY]=VALUE`, which staff may also type as `key=value`."""

import json
from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from rest_framework.exceptions import ValidationError

from ledger import metadata
from ledger.admin.forms import MetadataField
from ledger.api import fields
from ledger.database.searching import (
    MOST_METADATA_KEYS,
    has_metadata,
)
from ledger.filters.base import Filter, Filters

Pairs = Mapping[str, str]


class _Pairs(fields.Value):
    schema = {
        "type": "object",
        "additionalProperties": {"type": "string"},
        "maxProperties": MOST_METADATA_KEYS,
    }

    def to_internal_value(self, data: Any) -> Pairs:
        if type(data) is not dict:
            raise ValidationError("must be given as metadata[KEY]=VALUE.")
        if len(data) > MOST_METADATA_KEYS:
            raise ValidationError(f"takes at most {MOST_METADATA_KEYS} keys.")
        return data


class _TypedPairs(MetadataField):
    def prepare_value(self, value: Any) -> Any:
        return metadata.show(value) if isinstance(value, dict) else value

    def clean(self, value: Any) -> dict[str, Any]:
        given = super().clean(self.prepare_value(value))
        if len(given) > MOST_METADATA_KEYS:
            raise forms.ValidationError(f"Enter at most {MOST_METADATA_KEYS} keys.")
        return {key: v if isinstance(v, str) else json.dumps(v) for key, v in given.items()}


class MetadataFilters(Filters):
    """For a table with a `metadata_index`."""

    metadata = Filter(
        _Pairs(f"As `metadata[KEY]=VALUE`, up to {MOST_METADATA_KEYS}, which must all hold."),
        staff=_TypedPairs(),
        method="_with_metadata",
    )
    metadata.keyed = True

    def _with_metadata(self, rows: QuerySet[Any], name: str, pairs: Pairs) -> QuerySet[Any]:
        return rows.filter(*(self.having(key, value) for key, value in pairs.items()))

    def having(self, key: str, value: str) -> Q:
        rows = self.queryset.model.objects.filter(tenant=self.tenant)
        return has_metadata(rows, key, value)
