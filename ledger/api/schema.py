"""The OpenAPI description, drawn from the same fields and filters that parse requests."""
# drf-spectacular's hooks have no types.
# mypy: allow-untyped-calls

import re
from collections.abc import Callable, Iterable
from copy import deepcopy
from functools import cache
from http import HTTPStatus
from typing import Any, Literal, TypeVar

from drf_spectacular import openapi, plumbing
from drf_spectacular.extensions import (
    OpenApiAuthenticationExtension,
    OpenApiSerializerFieldExtension,
)
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, OpenApiResponse, extend_schema

from ledger import errors, validation
from ledger.access.key_use import RateLimited
from ledger.access.rights import Forbidden
from ledger.api import fields, problems
from ledger.api.authentication import KeyAuthentication, Unauthenticated
from ledger.api.pagination import PaginationSerializer
from ledger.api.parsing import UnsupportedMediaType
from ledger.api.responses import REPLAYED
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import DRY_RUN, IDEMPOTENCY_KEY, ApiView, ListView
from ledger.filters.base import RowFilter

Method = TypeVar("Method", bound=Callable[..., Any])
Refusals = Iterable[type[errors.Refusal]]

_ALWAYS = [errors.InvalidRequest, Unauthenticated, RateLimited, errors.Busy, problems.Unavailable]
_WRITING = [errors.TooLarge, UnsupportedMediaType]
_WAIT = ("Retry-After", "Seconds to wait before sending the request again.")
_HEADERS = {401: ("WWW-Authenticate", "`Bearer`"), 429: _WAIT, 503: _WAIT}


class ProblemSerializer(StrictSerializer):
    """An RFC 9457 problem. Further members give the figures concerned."""

    type = fields.Text(example="about:blank")
    title = fields.Text("The name of the HTTP status.")
    status = fields.Integer()
    code = fields.Text("Stable, for programs. New codes may appear.")
    detail = fields.Text("For people. The wording may change.")
    field = fields.Text("The field, parameter or header at fault.", required=False)
    index = fields.Integer("Which item of an atomic batch, from 0.", required=False)
    transaction = fields.Id("txn", "The failed transaction that was kept.", required=False)


def refusing(refusals: Refusals) -> Callable[[Method], Method]:
    """Name a method's refusals beyond those that any route may answer."""

    def describe(method: Method) -> Method:
        method.refusals = refusals  # type: ignore[attr-defined]
        return method

    return describe


def operation(
    name: str,
    response: Any,
    status: int = 200,
    *,
    request: StrictSerializer | dict[str, StrictSerializer] | None = None,
    example: dict[str, Any] | None = None,
    refusals: Refusals = (),
    idempotent: bool | Literal["optional"] = False,
    replays: bool = False,
    moves_money: bool = False,
) -> Callable[[Method], Method]:
    """Describe a view's method. One that `replays` knows a repeat without the key's header.

    One that is `idempotent`, or else `moves_money`, takes `?dry_run=true`, and so must change
    nothing but the database.
    """
    responses = response if isinstance(response, dict) else {status: response}
    parameters = []
    if idempotent:
        refusals = [*refusals, errors.IdempotencyConflict]
        key = {"type": "string", "minLength": 1, "maxLength": validation.MAX_LABEL}
        about = "Yours, and new for each request but a retry. It is remembered for ever."
        parameters = [
            OpenApiParameter(
                IDEMPOTENCY_KEY, key, "header", required=idempotent is True, description=about
            )
        ]
    if moves_money := moves_money or bool(idempotent):
        about = str(DRY_RUN.fields["dry_run"].help_text)
        parameters.append(OpenApiParameter("dry_run", bool, description=about))
        if 200 not in responses:
            responses = {**responses, 200: OpenApiResponse(responses[status], "A dry run")}
    if idempotent or replays:
        about = "`true` if this repeats an earlier request, and nothing new was done."
        parameters.append(
            OpenApiParameter(REPLAYED, str, "header", description=about, response=[*responses, 422])
        )

    def describe(method: Method) -> Method:
        method.moves_money = moves_money  # type: ignore[attr-defined]
        return extend_schema(
            operation_id=name,
            request=request,
            responses=responses,
            parameters=parameters,
            examples=[OpenApiExample("Example", example, request_only=True)] if example else None,
        )(refusing(refusals)(method))

    return describe


@cache
def page_of(item: type[StrictSerializer]) -> type[StrictSerializer]:
    """Describes a page of a list."""
    name = item.__name__.removesuffix("Serializer")
    members = {"data_": Many(child=item()), "pagination": PaginationSerializer()}
    return type(f"{name}PageSerializer", (StrictSerializer,), members)


def undocumented_bases() -> list[type]:
    """Classes whose docstrings are for programmers, and stay out of the description."""
    return [*plumbing.get_lib_doc_excludes(), ApiView, ListView, StrictSerializer]


class AutoSchema(openapi.AutoSchema):
    """Describes a list by its class, and any other method by its `operation`."""

    view: Any

    def get_operation_id(self) -> str:
        *parents, listed = self._tokenize_path()
        parent = [each.removesuffix("s") for each in parents[-1:]]
        return "_".join(["list", *parent, listed]).replace("-", "_")

    def get_summary(self) -> str:
        return self.get_operation_id().replace("_", " ").capitalize()

    def get_description(self) -> str:  # type: ignore[override]
        if self.method != "GET":  # a class's docstring is about its list
            return str(plumbing.get_doc(self._handler))
        return super().get_description()

    def get_response_serializers(self) -> Any:
        return {200: page_of(self.view.serializer.__class__)}

    def get_override_parameters(self) -> list[Any]:
        parameters = [
            OpenApiParameter(name, str, "path", description="Its id, or its code if it has one.")
            for name in re.findall(r"{(\w+)}", self.path)
        ]
        if self.method != "GET":
            return parameters
        query = [(name, f, f.required) for name, f in self.view.query_serializer.fields.items()]
        query = [(name, f.parser, False) for name, f in self._filters.items()] + query
        for name, field, required in query:
            schema = self._map_serializer_field(field, "request")
            about = schema.pop("description", "")
            schema.pop("example", None)  # or the docs' "Try it out" would filter by it
            options: dict[str, Any] = {"required": required, "description": about}
            if schema.get("type") == "object":
                options |= {"style": "deepObject", "explode": True}
            parameters.append(OpenApiParameter(name, schema, **options))
        return parameters

    @property
    def _handler(self) -> Any:
        return getattr(self.view, self.method.lower())

    @property
    def _filters(self) -> dict[str, Any]:
        listing = self.method == "GET" and isinstance(self.view, ListView)
        return self.view.filterset_class.public_filters() if listing else {}

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False  # a page is an object

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        refusals = [*_ALWAYS, Forbidden, *getattr(self._handler, "refusals", ())]
        refusals += _WRITING if self.method != "GET" else []
        if "{" in self.path or any(isinstance(f, RowFilter) for f in self._filters.values()):
            refusals.append(errors.NotFound)
        bodies = super()._get_response_bodies(direction)
        for success, body in bodies.items():
            body["description"] = body["description"] or HTTPStatus(int(success)).phrase
        for status in sorted({refusal.status for refusal in refusals}):
            codes = list(dict.fromkeys(each.code for each in refusals if each.status == status))
            about = f"{problems.title_of(status)}: " + ", ".join(f"`{code}`" for code in codes)
            body = self._get_response_for_code(
                OpenApiResponse(ProblemSerializer, about), str(status), [problems.MEDIA_TYPE]
            )
            example = problems.members(status, codes[0], "What was wrong, in words.")
            body["content"][problems.MEDIA_TYPE]["example"] = example
            if status in _HEADERS:
                name, about = _HEADERS[status]
                header = {"description": about, "required": True, "schema": {"type": "string"}}
                body["headers"] = {name: header}
            bodies[str(status)] = body
        return bodies

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> Any:
        schema = super()._map_basic_serializer(serializer, direction)
        return schema | {"additionalProperties": False} if direction == "request" else schema


class _ValueSchema(OpenApiSerializerFieldExtension):
    target_class = fields.Value
    match_subclasses = True

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        field = self.target
        schema: dict[str, Any] = deepcopy(
            (direction == "request" and field.request_schema) or field.schema
        )
        if isinstance(field, fields.Enum):
            schema["enum"] = field.values + [None] * field.allow_null
        if isinstance(field, fields.Count):
            schema |= {"minimum": field.least, "maximum": field.most}
        return schema if field.example is None else schema | {"example": field.example}


class _KeySchema(OpenApiAuthenticationExtension):
    target_class = KeyAuthentication
    name = "apiKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer", "description": "A tenant's API key, `cf_…`."}
