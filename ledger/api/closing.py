"""Routes that close a book and read its closed periods."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.request import Request

from ledger import errors
from ledger.access import rights
from ledger.api import fields
from ledger.api.schema import operation, refusing
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.closing.close import close_promptly, held_up_by
from ledger.closing.digests import FORMAT
from ledger.closing.pack import download_pack
from ledger.filters.closing import ClosedPeriodFilters
from ledger.models import Book, ClosedPeriod, Tenant
from ledger.models.tenants import Right
from ledger.reports.files.downloads import CONTENT_TYPES


class Digest(fields.Text):
    example = "5c" * 32

    def to_representation(self, value: bytes) -> str | None:
        return value.hex() or None


class CloseSerializer(StrictSerializer):
    through = fields.Day("The period's last day, which must have ended in the tenant's zone.")


class SealSerializer(StrictSerializer):
    sealed_at = fields.Instant()
    format = fields.Text(example=FORMAT)
    entry_count = fields.Integer()
    entries_digest = Digest()
    account_count = fields.Integer()
    balances_digest = Digest()
    previous_digest = Digest("Null for the book's first seal.", allow_null=True)
    digest = Digest("The seal itself. Keep it outside the database.")


class PeriodSerializer(StrictSerializer):
    """Days of a book that are closed for good, whether or not they are sealed yet."""

    id = fields.Id("per")
    book = fields.Code(example="main")
    first_day = fields.Day("Null for the first period.", allow_null=True)
    through = fields.Day()
    closed_at = fields.Instant()
    closed_by = fields.Text(example="key:cf_3b9d02e7")
    seal_status = fields.Enum(
        ["sealed", "pending", "blocked"],
        "`pending` waits for the worker. `blocked` waits until the books verify.",
    )
    seal = SealSerializer(allow_null=True)


CLOSE, PERIOD = CloseSerializer(), PeriodSerializer()


def _with_seals(tenant: Tenant, periods: Sequence[ClosedPeriod]) -> list[dict[str, Any]]:
    waiting = "blocked" if held_up_by(tenant) else "pending"
    return [
        vars(period)
        | {
            "book": period.book,
            "seal": period.stored_seal,
            "seal_status": "sealed" if period.stored_seal else waiting,
        }
        for period in periods
    ]


class BookClose(ApiView):
    right = Right.CLOSE

    @operation(
        "close_book",
        PERIOD,
        201,
        request=CLOSE,
        example={"through": "2026-02-28"},
        refusals=[errors.FutureDate, errors.PeriodClosed],
        replays=True,
    )
    def post(self, request: Request, book: str) -> HttpResponse:
        """Close the book for good through a past day, verify the books, and seal the period.

        See `seal_status`: the worker seals large books. A repeat gives the same period.
        """
        found = Book.find(self.tenant, book)
        period = close_promptly(book=found, actor=self.actor, **self.parse(CLOSE))
        (shown,) = _with_seals(self.tenant, [period])
        return self.answer(PERIOD, shown, 201, replayed=period.replayed)


class BookPeriods(ListView):
    """The closed periods. Each seal is chained to the one before."""

    serializer = PERIOD
    filterset_class = ClosedPeriodFilters

    def rows(self) -> QuerySet[ClosedPeriod]:
        book = Book.find(self.tenant, self.kwargs["book"])
        return ClosedPeriod.objects.filter(book=book).select_related("book", "seal")

    def records(self, rows: list[ClosedPeriod]) -> list[dict[str, Any]]:
        return _with_seals(self.tenant, rows)


class PeriodPack(ApiView):
    @extend_schema(
        operation_id="get_period_pack",
        responses={(200, CONTENT_TYPES["xlsx"]): OpenApiResponse(bytes)},
    )
    @refusing([errors.NotSealed])
    def get(self, request: Request, closed_period: str) -> HttpResponseBase:
        """One workbook for the auditor: the seal, the statements, the trial balance, each bank's
        reconciliation and the customer funds."""
        period = ClosedPeriod.find(self.tenant, closed_period)
        return download_pack(period, reaches=partial(rights.reaches, self.key))
