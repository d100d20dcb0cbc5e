"""Serving the OpenAPI description, which takes long to draw and changes only with the code."""
# drf-spectacular's hooks have no types.
# mypy: allow-untyped-calls

from functools import lru_cache
from typing import Any

from django.conf import settings
from django.utils.translation import get_language
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularJSONAPIView


class _DrawnOnce(SchemaGenerator):
    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        return _drawn(settings.ROOT_URLCONF, self.api_version, get_language())


@lru_cache(maxsize=4)  # The caller chooses the version and the language.
def _drawn(urls: str, version: str | None, language: str) -> Any:
    return SchemaGenerator(urlconf=urls, api_version=version).get_schema(public=True)


class DescriptionView(SpectacularJSONAPIView):
    generator_class = _DrawnOnce
