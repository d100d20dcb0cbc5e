"""The base of every API view."""

from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache
from typing import Any, ClassVar, cast

from django.apps import apps
from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request
from rest_framework.views import APIView

from ledger import validation
from ledger.access import rights
from ledger.api import fields
from ledger.api.options import check_options
from ledger.api.pagination import PageQuery, envelope
from ledger.api.parsing import read_json
from ledger.api.permissions import admit_key
from ledger.api.responses import json_response
from ledger.api.serializers import StrictSerializer, answering_view
from ledger.audit.recording import acting_as
from ledger.database.paging import paginate
from ledger.errors import InvalidRequest
from ledger.filters.base import Filters
from ledger.models import ApiKey, Tenant
from ledger.models.tenants import Right
from ledger.posting import dry_runs
from ledger.posting.claims import check_key
from ledger.reading import due

IDEMPOTENCY_KEY = "Idempotency-Key"


class DryRunQuery(StrictSerializer):
    dry_run = fields.Flag(
        "Answer 200 with what this would make, or its refusal, and keep nothing. It needs no key.",
        default=False,
    )


DRY_RUN = DryRunQuery()


class ApiView(APIView):
    """Admits the key, refuses stray query parameters, and books what is due before a read.

    Permissions and throttles are DRF's. `ledger.api.options` lists what a view may not set.
    """

    http_method_names = ["get", "head", "post", "patch"]
    query_serializer: ClassVar[StrictSerializer] = StrictSerializer()  # the parameters of a GET
    checks_objects = False  # whether each method calls `check_object_permissions`
    right: ClassVar[Right | None] = None  # that a key must have been made with, for any method
    read_by_every_key: ClassVar[bool] = False  # also by one that is limited to another app

    key: ApiKey
    tenant: Tenant
    actor: str
    query: dict[str, Any]  # as parsed by `query_serializer`

    @classmethod
    def as_view(cls, **initkwargs: Any) -> Any:
        check_options(cls(**initkwargs))
        return super().as_view(**initkwargs)

    @classmethod
    @cache
    def app_name(cls) -> str | None:
        """A key that is limited to an app reaches only that app's routes."""
        config = apps.get_containing_app_config(cls.__module__)
        return config.name if config else None

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        token = answering_view.set(self)
        try:
            with ExitStack() as self._until_answered:
                response = super().dispatch(request, *args, **kwargs)
                if dry_runs.is_under_way() and response.status_code == 201:
                    response.status_code = 200
                return response
        finally:
            answering_view.reset(token)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        # In place of DRF's negotiation and versioning: every answer is JSON, whatever is accepted.
        request.accepted_renderer = self.get_renderers()[0]
        request.accepted_media_type = request.accepted_renderer.media_type
        self.key = key = cast(ApiKey, request.auth)
        self.tenant, self.actor = key.tenant, key.actor
        self._until_answered.enter_context(acting_as(self.actor))
        self._until_answered.enter_context(rights.calling_with(key))
        admit_key(request, self)
        self.check_permissions(request)
        self.check_throttles(request)
        if request.method in ("GET", "HEAD"):
            given, own = self._parameters(self.parameter_names()), self.query_serializer.fields
            self.query = self.query_serializer.parse({k: given[k] for k in given if k in own})
            due.book_due(self.tenant)
        elif request.META.get("QUERY_STRING"):
            handler = getattr(self, str(request.method).lower(), None)
            known = list(DRY_RUN.fields) if getattr(handler, "moves_money", False) else []
            if DRY_RUN.parse(self._parameters(known))["dry_run"]:
                self._until_answered.enter_context(dry_runs.dry_run())

    def parameter_names(self) -> list[str]:
        return list(self.query_serializer.fields)

    def known_as(self, parameter: str) -> str:
        """Which of `parameter_names` this one is."""
        return parameter

    def parse(self, serializer: StrictSerializer) -> Any:
        """The request's body."""
        return serializer.parse(read_json(self.request))

    @property
    def idempotency_key(self) -> str:
        key: str = self.request.META.get("HTTP_IDEMPOTENCY_KEY") or dry_runs.stand_in_key() or ""
        if not key or not key.isascii():  # Servers differ on other bytes, and Granian drops them.
            raise InvalidRequest.at(
                IDEMPOTENCY_KEY,
                "this header is required, in ASCII. Send a value of your own, such as a UUID, and "
                "the same one if you retry.",
            )
        check_key(key, IDEMPOTENCY_KEY)
        return key

    def answer(
        self, serializer: StrictSerializer, value: Any, status: int = 200, *, replayed: bool = False
    ) -> HttpResponse:
        return json_response(serializer.to_representation(value), status, replayed=replayed)

    def _parameters(self, known: list[str]) -> dict[str, str]:
        given = {}
        for name, (value, *others) in self.request.query_params.lists():
            if self.known_as(name) not in known:
                listed = ", ".join(known) or "none"
                raise InvalidRequest.at(name[:100], f"is an unknown parameter. Known: {listed}.")
            if others:
                raise InvalidRequest.at(name, "is given more than once.")
            if not value or not validation.storable(value):
                raise InvalidRequest.at(name, "must not be empty or hold NUL characters.")
            given[name] = value
        return given


class ListView(ApiView):
    """A GET that filters, pages and shows `rows()`."""

    query_serializer = PageQuery()
    filterset_class: ClassVar[type[Filters]] = Filters
    serializer: ClassVar[StrictSerializer]

    def rows(self) -> QuerySet[Any]:
        """All that the tenant may see here. The path's parts are in `self.kwargs`."""
        raise NotImplementedError

    def narrowed(self, filters: Filters) -> QuerySet[Any]:
        """The rows to page through."""
        rows: QuerySet[Any] = filters.qs
        return rows

    def records(self, rows: list[Any]) -> Iterable[Any]:
        """What the serializer shows for a page of rows."""
        return rows

    def parameter_names(self) -> list[str]:
        return [*self.filterset_class.public_filters(), *super().parameter_names()]

    def known_as(self, parameter: str) -> str:
        if not validation.storable(parameter):
            return parameter
        return self.filterset_class.filter_of(parameter)

    def get(self, request: Request, **path: str) -> HttpResponse:
        filters = self.filterset_class.for_api(
            request.query_params.dict(), self.rows(), self.tenant
        )
        page = paginate(self.narrowed(filters), filters.ordering(), **self.query)
        return json_response(envelope(page, self.serializer.show_each(self.records(page.rows))))
