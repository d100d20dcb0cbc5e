"""Settings of the REST API and its description."""

from typing import Any

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["ledger.api.authentication.KeyAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": [],  # Every view also checks `KeyPermission`.
    "DEFAULT_PARSER_CLASSES": ["ledger.api.parsing.JsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "ledger.api.schema.AutoSchema",
    "EXCEPTION_HANDLER": "ledger.api.problems.problem_response",
    "UNAUTHENTICATED_USER": None,
    "URL_FORMAT_OVERRIDE": None,
}

_DESCRIPTION = """
A double-entry ledger and e-wallet back office.

- Send a tenant's API key as `Authorization: Bearer KEY`.
- Amounts are strings of minor units: `"10000"` is 100.00 USD.
- A code serves wherever an id does.
- A POST that moves money needs an `Idempotency-Key`. Retry with the same one; it happens once.
- Errors are RFC 9457 problems with a stable `code`. Unknown fields and filters are refused.
- Answers may gain fields, and enumerations and error codes may grow.
"""

SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "Counterfoil",
    "VERSION": "1",
    "DESCRIPTION": _DESCRIPTION.strip(),
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "COMPONENT_SPLIT_PATCH": False,  # A PATCH has a serializer of its own.
    "GET_LIB_DOC_EXCLUDES": "ledger.api.schema.undocumented_bases",
    "POSTPROCESSING_HOOKS": [],  # Enumerations stay in place, so no name is made up for them.
    "SORT_OPERATION_PARAMETERS": False,
    "SERVE_AUTHENTICATION": [],
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}
