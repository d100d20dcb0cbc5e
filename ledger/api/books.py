"""Routes for books."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import chart
from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import AlreadyExists
from ledger.models import Book

_YEAR_STARTS = "The month and day on which its financial year starts. Null if it has none."


class BookChangesSerializer(StrictSerializer):
    name = fields.Text(required=False)
    year_starts = fields.Text(_YEAR_STARTS, example="04-01", required=False, allow_null=True)


class NewBookSerializer(BookChangesSerializer):
    code = fields.Text()


class BookSerializer(StrictSerializer):
    id = fields.Id("bok")
    code = fields.Text(example="main")
    name = fields.Text(example="Main")
    closed_through = fields.Day("Nothing can be dated on or before this day.", allow_null=True)
    year_starts = fields.Text(_YEAR_STARTS, example="04-01", allow_null=True)
    created_at = fields.Instant()


NEW_BOOK, CHANGES, BOOK = NewBookSerializer(), BookChangesSerializer(), BookSerializer()


class Books(ListView):
    serializer = BOOK

    def rows(self) -> QuerySet[Book]:
        return Book.objects.filter(tenant=self.tenant)

    @operation(
        "create_book",
        BOOK,
        201,
        request=NEW_BOOK,
        example={"code": "escrow", "name": "Client money"},
        refusals=[AlreadyExists],
    )
    def post(self, request: Request) -> HttpResponse:
        """Add a set of accounts that balances by itself. Every tenant starts with `main`."""
        return self.answer(BOOK, chart.create_book(tenant=self.tenant, **self.parse(NEW_BOOK)), 201)


class BookDetail(ApiView):
    @operation("get_book", BOOK)
    def get(self, request: Request, book: str) -> HttpResponse:
        return self.answer(BOOK, Book.find(self.tenant, book))

    @operation("update_book", BOOK, request=CHANGES, example={"year_starts": "04-01"})
    def patch(self, request: Request, book: str) -> HttpResponse:
        """Change the fields that are sent, and no others."""
        changed = chart.update_book(Book.find(self.tenant, book), **self.parse(CHANGES))
        return self.answer(BOOK, changed)
