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
- An id is a UUIDv7 with a prefix, such as `mov_`. Answers name related objects by code, or by id
  if they have none.
- A name that ends in `_at` is an instant. One that ends in `_by`, such as `created_by`, names who
  acted: `key:cf_3b9d02e7`.
- Enumerations are answered in lower case, and accepted in any. Text is never trimmed.
- Rates, shares and percentages are decimal strings, or integers.
- In a report, `rows` has each account's own figures and adds up to `totals`. A managed parent,
  such as `system:wallets:USD`, carries its children's. A row of earnings has a null `account`.
  Where an asset has several totals, `line` names each, such as `assets` or `net_income`.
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
