"""DRF's own options: each is honoured, or stops the URLs from loading."""

from types import SimpleNamespace

import pytest
from django.core import exceptions as django
from django.core.validators import MaxValueValidator
from django.urls import path
from rest_framework import exceptions, permissions, serializers, throttling
from rest_framework.authentication import SessionAuthentication
from rest_framework.filters import SearchFilter
from rest_framework.metadata import BaseMetadata
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.pagination import CursorPagination
from rest_framework.parsers import FormParser
from rest_framework.renderers import BrowsableAPIRenderer
from rest_framework.versioning import AcceptHeaderVersioning

from ledger.api import fields
from ledger.api.assets import Assets
from ledger.api.responses import json_response
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import InvalidRequest
from ledger.models import Asset
from tests.api import Api, ok, refused

EURO = {"code": "EUR", "name": "Euro", "scale": 2}


@pytest.fixture
def serve(settings):
    def serve(base=Assets, **options):
        view = type("Tried", (base,), options).as_view()
        settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": [path("v1/tried", view)]})

    return serve


def serializer(**members):
    return type("TriedSerializer", (StrictSerializer,), members)()


def fault(parser, body):
    with pytest.raises(InvalidRequest) as caught:
        parser.parse(body)
    return caught.value.data.get("field"), caught.value.detail


class OnlyReads(permissions.BasePermission):
    message = "Not today."

    def has_permission(self, request, view):
        return request.method == "GET"


class OnlyEuros(permissions.BasePermission):
    code = "not_euros"

    def has_object_permission(self, request, view, obj):
        return obj == "EUR"


class TestViews:
    def test_a_permission_refuses_before_anything_is_written(self, serve, api):
        serve(permission_classes=[permissions.IsAuthenticated, OnlyReads])
        ok(api.get("/tried"))
        assert refused(api.post("/tried", EURO), 403, "forbidden")["detail"] == "Not today."
        assert not Asset.objects.filter(tenant=api.tenant, code="EUR").exists()

    def test_a_key_is_not_staff(self, serve, api):
        serve(permission_classes=[permissions.IsAdminUser])
        refused(api.get("/tried"), 403, "forbidden")

    def test_no_permission_lets_a_read_only_key_write(self, serve, tenant):
        serve(permission_classes=[permissions.AllowAny], get_permissions=lambda self: [])
        refused(Api(tenant, can_write=False).post("/tried", EURO), 403, "forbidden")

    def test_a_view_that_checks_objects_is_refused_with_the_permission_s_code(self, serve, api):
        def post(self, request):
            self.check_object_permissions(request, request.data["code"])
            return json_response({})

        serve(ApiView, permission_classes=[OnlyEuros], checks_objects=True, post=post)
        ok(api.post("/tried", EURO))
        refused(api.post("/tried", {"code": "USD"}), 403, "not_euros")

    def test_a_throttle_counts_each_key_and_says_how_long_to_wait(self, serve, api):
        class Twice(throttling.UserRateThrottle):
            rate, timer = "2/min", staticmethod(lambda: 1000.0)

        serve(throttle_classes=[Twice])
        *allowed, third = (api.get("/tried") for _ in range(3))
        assert [each.status_code for each in allowed] == [200, 200]
        refused(third, 429, "rate_limited")
        assert third["Retry-After"] == "60"
        ok(Api(api.tenant).get("/tried"))

    @pytest.mark.parametrize(
        ("error", "status", "code", "field"),
        [
            (
                exceptions.ValidationError({"a": [{}, {"b": "no"}]}),
                400,
                "invalid_request",
                "a[1].b",
            ),
            (exceptions.ValidationError("no"), 400, "invalid_request", None),
            (exceptions.AuthenticationFailed("no"), 401, "unauthenticated", None),
            (django.PermissionDenied("no"), 403, "forbidden", None),
        ],
    )
    def test_the_usual_exceptions_become_problems(self, serve, api, error, status, code, field):
        def get(self, request):
            raise error

        serve(ApiView, get=get)
        problem = refused(api.get("/tried"), status, code)
        assert (problem.get("field"), problem["detail"]) == (
            field,
            f"{field}: no" if field else "no",
        )

    @pytest.mark.parametrize(
        ("option", "value"),
        {
            "parser_classes": [FormParser],
            "renderer_classes": [BrowsableAPIRenderer],
            "content_negotiation_class": BaseContentNegotiation,
            "versioning_class": AcceptHeaderVersioning,
            "metadata_class": BaseMetadata,
            "authentication_classes": [SessionAuthentication],
            "serializer_class": StrictSerializer,
            "pagination_class": CursorPagination,
            "queryset": Asset.objects.none(),
            "lookup_field": "code",
            "lookup_url_kwarg": "code",
            "filter_backends": [SearchFilter],
            "filterset_fields": ["code"],
            "search_fields": ["code"],
            "ordering": ["code"],
            "ordering_fields": ["code"],
        }.items(),
    )
    def test_an_option_that_would_do_nothing_stops_the_start(self, serve, option, value):
        with pytest.raises(django.ImproperlyConfigured, match=f"Tried cannot honour `{option}`"):
            serve(**{option: value})

    @pytest.mark.parametrize("permission", [OnlyEuros, OnlyReads | ~OnlyEuros])
    def test_so_does_an_object_permission_that_nothing_checks(self, permission):
        with pytest.raises(django.ImproperlyConfigured, match="check_object_permissions"):
            Assets.as_view(permission_classes=[permission])

    def test_so_does_a_setting(self, settings):
        settings.REST_FRAMEWORK = settings.REST_FRAMEWORK | {"PAGE_SIZE": 5}
        with pytest.raises(django.ImproperlyConfigured, match="PAGE_SIZE"):
            Assets.as_view()


def ordered(values):
    if values["low"] > values["high"]:
        raise serializers.ValidationError("is upside down.")
    return values


class TestSerializers:
    def test_a_field_s_validators_see_the_parsed_value(self):
        amount = fields.Amount(validators=[MaxValueValidator(5, "is over 5.")], allow_null=True)
        parser = serializer(rows=Many(child=serializer(amount=amount)))
        rows = [{"amount": "5"}, {"amount": None}]
        assert parser.parse({"rows": rows}) == {"rows": [{"amount": 5}, {"amount": None}]}
        at = "rows[2].amount"
        assert fault(parser, {"rows": [*rows, {"amount": "6"}]}) == (at, f"{at}: is over 5.")

    def test_validate_field_changes_or_refuses_a_value(self):
        def validate_from(self, value):
            if not value:
                raise django.ValidationError("is blank.")
            return value.upper()

        parser = serializer(from_=fields.Text(), validate_from=validate_from)
        assert parser.parse({"from": "a"}) == {"from": "A"}
        assert fault(parser, {"from": ""}) == ("from", "from: is blank.")
        assert fault(parser, {}) == ("from", "from: is required.")
        assert fault(parser, {"from": None}) == ("from", "from: must not be null.")
        assert fault(parser, {"from": "a", "to": 1}) == ("to", "to: is unknown. Known: from.")

    @pytest.mark.parametrize(
        "option",
        [
            {"validate": lambda self, values: ordered(values)},
            {"Meta": type("Meta", (), {"validators": [ordered]})},
        ],
    )
    def test_the_whole_is_validated_before_it_is_built(self, option):
        ends = {"low": fields.Integer(), "high": fields.Integer()}
        span = serializer(**ends, build=lambda self, low, high: high - low, **option)
        assert span.parse({"low": 1, "high": 3}) == 2
        wrong = {"low": 3, "high": 1}
        assert fault(span, wrong) == (None, "is upside down.")
        assert fault(serializer(span=span), {"span": wrong}) == ("span", "span: is upside down.")
        assert fault(serializer(spans=type(span)(many=True)), {"spans": [wrong]})[0] == "spans[0]"

    def test_a_validator_knows_the_request(self, serve, api):
        def validate(self, values):
            raise serializers.ValidationError({"code": self.context["request"].auth.tenant.slug})

        parser = serializer(code=fields.Text(), validate=validate)
        serve(ApiView, post=lambda self, request: self.parse(parser))
        problem = refused(api.post("/tried", {"code": "a"}), 400, "invalid_request")
        assert (problem["field"], problem["detail"]) == ("code", f"code: {api.tenant.slug}")
        assert parser.context == {}

    @pytest.mark.parametrize("tags", [[], ["a", "b"], [None]])
    def test_a_list_keeps_its_bounds(self, tags):
        parser = serializer(tags=Many(child=fields.Text(), allow_empty=False, max_length=1))
        assert parser.parse({"tags": ["a"]}) == {"tags": ["a"]}
        assert fault(parser, {"tags": tags})[0].startswith("tags")

    def test_messages_can_be_replaced(self):
        messages = {"required": "1", "null": "2", "invalid": "3"}
        parser = serializer(a=fields.Text(error_messages=messages))
        found = [fault(parser, body)[1] for body in ({}, {"a": None}, {"a": 0})]
        assert found == ["a: 1", "a: 2", "a: 3"]

    def test_source_names_where_a_value_goes(self):
        assert serializer(a=fields.Text(source="b.c")).parse({"a": "x"}) == {"b": {"c": "x"}}

    def test_partial_needs_nothing_and_fills_in_nothing(self):
        whole = serializer(a=fields.Text(), b=fields.Text(default="x"))
        assert whole.parse({"a": ""}) == {"a": "", "b": "x"}
        assert type(whole)(partial=True).parse({}) == {}

    @pytest.mark.parametrize(
        ("field", "values"),
        [(fields.Text(read_only=True), {}), (serializers.HiddenField(default="x"), {"a": "x"})],
    )
    def test_the_caller_cannot_set_what_is_read_only_or_hidden(self, field, values):
        assert serializer(a=field).parse({}) == values
        assert fault(serializer(a=field), {"a": "y"}) == ("a", "a: is unknown. Known: none.")

    def test_is_valid_gives_errors_by_field(self):
        bound = type(serializer(a=fields.Text()))(data={"a": 1})
        assert (bound.is_valid(), bound.errors) == (False, {"a": ["must be a string."]})

    @pytest.mark.parametrize("name", ["", "non_field_errors"])
    def test_an_unknown_field_is_named_whatever_its_name(self, name):
        assert fault(serializer(), {name: 1})[0] == name

    @pytest.mark.parametrize(
        ("field", "shown"),
        [
            (fields.Text(source="name", write_only=True), {}),
            (fields.Text(source="name.upper"), {"a": "ANN"}),
            (fields.Text(source="owner.name", allow_null=True), {"a": None}),
            (fields.Text(default="x"), {"a": "x"}),
            (fields.Text(required=False), {}),
            (serializers.SerializerMethodField(), {"a": 3}),
        ],
    )
    def test_a_value_is_found_as_drf_finds_it(self, field, shown):
        class Name(str):
            __slots__ = ()

            def upper(self):
                return "ANN"

        shower = serializer(a=field, get_a=lambda self, row: len(row.name))
        assert shower.to_representation(SimpleNamespace(name=Name("Ann"), owner=None)) == shown
