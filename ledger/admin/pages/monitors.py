"""Monitors: their list, and setting and removing one."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from ledger import monitors
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin
from ledger.admin.forms import AccountField, AmountField
from ledger.admin.lists.cells import Badge, Cell, Money, column
from ledger.admin.overview import Concern, counted
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.filters.monitors import MonitorFilters
from ledger.links import list_url
from ledger.models import Asset, Monitor, Tenant


class LineForm(TenantForm):
    """Gives `line`, the keyword `below` or `above` with its minor units."""

    aliases = {"below": "amount", "above": "amount"}

    side = forms.ChoiceField(
        label="When the balance", choices=[("below", "Falls below"), ("above", "Rises above")]
    )
    amount = AmountField()

    def line_asset(self) -> Asset | None:
        raise NotImplementedError

    def clean(self) -> None:
        if (asset := self.line_asset()) and "side" in self.values:
            amount = self.minor_units("amount", asset.code, asset.scale, signed=True)
            self.values["line"] = {self.values["side"]: amount}


class AccountMonitorForm(LineForm):
    field_order = ["account"]

    account = AccountField(help_text="To watch a wallet, use the button on its page.")

    def line_asset(self) -> Asset | None:
        return self.values["account"].asset if self.values.get("account") else None


class SetMonitor(ControlAction[Any]):
    button = "Set monitor"
    explanation = (
        "Each time the balance crosses the line, your webhooks get the event monitor.triggered. "
        "Home shows it for as long as it stays there. A monitor stops nothing."
    )
    one_person = True

    def watched(self, values: Values) -> dict[str, str]:
        raise NotImplementedError

    def change(self, values: Values, actor: str) -> Done:
        asked = self.watched(values) | values["line"]
        monitor, _ = monitors.create_monitor(tenant=self.tenant, **asked)
        return Done(f"Watching for {monitor.watched} {monitor.line}.", list_url(Monitor))


class MonitorAccount(SetMonitor):
    name, model = "monitor-account", Monitor
    title = "New monitor"
    form_class = AccountMonitorForm

    def watched(self, values: Values) -> dict[str, str]:
        return {"account": values["account"].code}


class RemoveMonitor(ControlAction[Monitor]):
    name, model = "remove-monitor", Monitor
    title = "Remove"
    explanation = "Nobody will be told when this balance crosses the line."
    has_subject = True

    @property
    def heading(self) -> str:
        return f"Remove the monitor for {self.subject.watched} {self.subject.line}"

    def obstacle(self) -> str:
        return "This monitor was removed." if self.subject.removed_at else ""

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return [("Stop watching for", f"{self.subject.watched} {self.subject.line}")]

    def change(self, values: Values, actor: str) -> Done:
        monitors.remove_monitor(self.subject)
        return Done("Removed the monitor.", list_url(Monitor))


@admin.register(Monitor)
class MonitorAdmin(TenantAdmin):
    list_display = ["what", "when", "now", "triggered", "state"]
    list_export = ["public_id"]
    filterset_class = MonitorFilters
    list_filter = ["account", "crossed", "removed"]
    list_select_related = ["account__asset", "account__balance"]
    list_buttons = [MonitorAccount]
    empty_text = "No monitor here. One tells you when a balance falls below a line, or rises above."

    @column("Watches")
    def what(self, row: Monitor) -> Cell:
        if row.wallet:
            return Cell(row.wallet, notes=["Available in the wallet"])
        return Cell(row.account, notes=[row.account.name])

    @column("Line")
    def when(self, row: Monitor) -> str:
        return row.line[0].upper() + row.line[1:]

    @column("Balance", money=True)
    def now(self, row: Monitor) -> Money:
        return Money(row.account.balance.balance, row.account.asset)

    @column("Times crossed", count=True, optional=True)
    def triggered(self, row: Monitor) -> int:
        return row.times

    @column("Status")
    def state(self, row: Any) -> Cell:
        badge = Badge("Crossed", "warn") if row.crossed else Badge("Watching", "good")
        return Cell("Removed") if row.removed_at else Cell(badge, buttons=row.buttons)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows:
            row.buttons = buttons(request, [RemoveMonitor], row)


def crossed_monitors(tenant: Tenant) -> Iterator[Concern]:
    crossed = Monitor.objects.filter(tenant=tenant, crossed=True)
    if first := crossed.select_related("account__asset").order_by("id").first():
        title = counted(crossed, "monitor is crossed", "monitors are crossed")
        detail = f"The balance of {first.watched} is {first.line}."
        yield Concern(title, detail, list_url(Monitor, crossed="true"))
