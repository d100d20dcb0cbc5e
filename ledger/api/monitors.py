"""Routes for monitors, and monitors as their events show them."""

from collections.abc import Sequence

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import monitors
from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import NotFound
from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from ledger.filters.monitors import MonitorFilters
from ledger.models import Monitor
from ledger.reading.due import book_due

_NAMED = "account__asset"


class NewMonitorSerializer(StrictSerializer):
    account = fields.Text("Watches its own balance, without its children.", required=False)
    wallet = fields.Text("In place of `account`: watches what it has available.", required=False)
    asset = fields.Text("With `wallet`.", required=False)
    below = fields.Amount("Triggers when the balance falls below this.", required=False)
    above = fields.Amount("In place of `below`: when it rises above this.", required=False)


class RemoveMonitorSerializer(StrictSerializer):
    pass


class MonitorSerializer(StrictSerializer):
    id = fields.Id("mon")
    account = fields.Code("Of a wallet, the one that holds what is available.", example="bank")
    wallet = fields.Text(example="alice-main", allow_null=True)
    asset = fields.Code(example="USD", source="account.asset")
    below = fields.Amount(example="2000", allow_null=True)
    above = fields.Amount(allow_null=True)
    crossed = fields.Boolean("The balance is past the line now.", example=False)
    created_at = fields.Instant()
    removed_at = fields.Instant(allow_null=True)


NEW_MONITOR, MONITOR = NewMonitorSerializer(), MonitorSerializer()
REMOVAL = RemoveMonitorSerializer()


class Monitors(ListView):
    serializer = MONITOR
    filterset_class = MonitorFilters

    def rows(self) -> QuerySet[Monitor]:
        return Monitor.objects.filter(tenant=self.tenant).prefetch_related(_NAMED)

    @operation(
        "create_monitor",
        MONITOR,
        201,
        request=NEW_MONITOR,
        example={"account": "bank", "below": "2000"},
        refusals=[NotFound],
        replays=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Watch a balance. Each posting that crosses the line makes a `monitor.triggered` event.

        A reversal with its replacement counts as one posting, and so does one wallet operation.
        Asking for the same monitor again gives the first.
        """
        asked = self.parse(NEW_MONITOR)
        book_due(self.tenant)
        monitor, known = monitors.create_monitor(tenant=self.tenant, **asked)
        return self.answer(MONITOR, monitor, 201, replayed=known)


class MonitorDetail(ApiView):
    @operation("get_monitor", MONITOR)
    def get(self, request: Request, monitor: str) -> HttpResponse:
        return self.answer(MONITOR, Monitor.find(self.tenant, monitor, _NAMED))


class MonitorRemoval(ApiView):
    @operation("remove_monitor", MONITOR)
    def post(self, request: Request, monitor: str) -> HttpResponse:
        """Stop watching. Its events stay in the feed."""
        found = Monitor.find(self.tenant, monitor)
        self.parse(REMOVAL)
        return self.answer(MONITOR, monitors.remove_monitor(found))


def show_monitors(announcements: Sequence[Announcement]) -> list[Subject]:
    """With the `balance` that crossed the line, and the `movement` and `transaction` behind it."""
    rows = Monitor.objects.select_related(_NAMED).in_bulk({key for _, key, _ in announcements})
    return [
        Subject(
            MONITOR.to_representation(rows[key])
            | {"crossed": True, "removed_at": None, **(state or {})},
            frozenset([rows[key].account_id]),
            frozenset(filter(None, [rows[key].wallet_id])),
        )
        for _, key, state in announcements
    ]
