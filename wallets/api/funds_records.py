"""Routes that read the daily records of customers' money. Only people sign them."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from wallets.filters.funds_records import FundsRecordFilters
from wallets.funds.position import LINES
from wallets.funds.reading import contents, readable
from wallets.funds.records import SIGNED
from wallets.models import FundsRecord


class FundsTotalSerializer(StrictSerializer):
    asset = fields.Text(example="USD")
    line = fields.Enum(list(LINES), "As in the customer funds report.")
    amount = fields.Amount("Null where a bank has not said.", allow_null=True)


class FundsItemSerializer(StrictSerializer):
    side = fields.Enum(
        ["bank", "ledger", "more", "opening", "gap"], "`more` adds up those after the first 100."
    )
    id = fields.Text("Of the statement line or the entry.", allow_null=True)
    day = fields.Day(allow_null=True)
    amount = fields.Amount("What it adds to the ledger's balance, to reach the bank's.")


class FundsAccountSerializer(StrictSerializer):
    account = fields.Text(example="bank")
    asset = fields.Text(example="USD")
    part_of = fields.Enum(["owed", "held"])
    amount = fields.Amount("By the ledger.")
    bank = fields.Amount("By its statement.", allow_null=True)
    open_items = Many(child=FundsItemSerializer())


class FundsSignatureSerializer(StrictSerializer):
    signed_by = fields.Text(example="user:maria")
    signed_at = fields.Instant()
    note = fields.Text(example="")


class FundsRecordSerializer(StrictSerializer):
    id = fields.Id("fnd")
    day = fields.Day()
    version = fields.Integer(example=1)
    current = fields.Boolean("False once a later version has replaced it.", example=True)
    short = fields.Boolean("In any asset, by the ledger or by the banks.", example=False)
    signed = fields.Boolean("By two people.", example=True)
    totals = Many(child=FundsTotalSerializer())
    accounts = Many(child=FundsAccountSerializer())
    signatures = Many(child=FundsSignatureSerializer())
    made_at = fields.Instant()
    made_by = fields.Text(example="worker")
    digest = fields.Text(example="5c" * 32)


RECORD = FundsRecordSerializer()


class FundsRecords(ListView):
    """Each day's record of customers' money, with every version."""

    serializer = RECORD
    filterset_class = FundsRecordFilters

    def rows(self) -> QuerySet[FundsRecord]:
        return readable().filter(tenant=self.tenant)

    def records(self, rows: list[FundsRecord]) -> list[dict[str, Any]]:
        return [contents(row) for row in rows]


class FundsRecordDetail(ApiView):
    @operation("get_funds_record", RECORD)
    def get(self, request: Request, funds_record: str) -> HttpResponse:
        found = FundsRecord.find(self.tenant, funds_record)
        return self.answer(RECORD, contents(readable().get(id=found.id)))


def show_records(announcements: Sequence[Announcement]) -> list[Subject]:
    rows = readable().in_bulk([key for _, key, _ in announcements])
    subjects = []
    for event_type, key, _ in announcements:
        then = {"current": True} | ({} if event_type == SIGNED else _UNSIGNED)
        subjects.append(Subject(RECORD.to_representation(contents(rows[key]) | then)))
    return subjects


_UNSIGNED: dict[str, Any] = {"signed": False, "signatures": []}
