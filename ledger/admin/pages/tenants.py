"""Switching between tenants, making one, and correcting its time zone."""

from zoneinfo import available_timezones

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from ledger import validation
from ledger.access.tenants import create_tenant, set_timezone
from ledger.admin import memberships, tenancy
from ledger.admin.action_view import buttons
from ledger.admin.forms import search_field
from ledger.admin.site import staff_site
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.errors import NotFound, Refusal
from ledger.links import PageLink
from ledger.models import Movement, Role, Tenant

SHOWN = 100


class TenantSearch(TenantForm):
    q = search_field("Name")


class ZoneForm(TenantForm):
    timezone = forms.ChoiceField(
        label="Time zone",
        choices=lambda: [
            (zone, zone) for zone in sorted({"UTC", *available_timezones()} - {"localtime"})
        ],
        initial="UTC",
        help_text="Its days begin and end in this zone. The first movement fixes it for good.",
    )


class NewTenantForm(ZoneForm):
    field_order = ["name", "slug"]

    name = forms.CharField(max_length=validation.MAX_NAME, help_text="The organisation's name.")
    slug = forms.CharField(help_text="A short name for commands, such as acme.")


class CorrectZone(ControlAction[None]):
    name = "correct-time-zone"
    title = "Correct time zone"
    button = "Save"
    model = Tenant
    role = Role.ADMINISTRATOR
    form_class = ZoneForm

    def obstacle(self) -> str:
        if Movement.objects.filter(tenant=self.tenant).exists():
            return "The first movement fixed the time zone. Make a new tenant, and import into it."
        return ""

    def initial(self) -> Values:
        return {"timezone": self.tenant.timezone}

    def trail(self) -> list[PageLink]:
        return [PageLink("Tenants", reverse("admin:tenants"))]

    def change(self, values: Values, actor: str) -> Done:
        tenant = set_timezone(self.tenant, values["timezone"])
        return Done(f"Days now begin and end in {tenant.timezone}.", self.trail()[-1].url)


@staff_site.route("tenants", "tenants/")
def choose_tenant(request: HttpRequest) -> HttpResponse:
    tenants = tenancy.open_tenants(request)
    if request.method == "POST":
        slug = request.POST.get("tenant", "")
        tenant = tenants.filter(slug=slug).first() if validation.storable(slug) else None
        if tenant is None:
            raise NotFound("You belong to no such tenant.")
        tenancy.switch_to(request, tenant)
        return redirect("admin:index")
    search = TenantSearch(request.GET, tenant=None)
    text = search.values["q"] if search.is_valid() else ""
    found = list(tenants.filter(Q(name__icontains=text) | Q(slug__icontains=text))[: SHOWN + 1])
    context = {
        "title": "Tenants",
        "filters": search,
        "tenants": found[:SHOWN],
        "more": found[SHOWN:],
        "buttons": buttons(request, [CorrectZone]) if tenancy.current_seat(request) else [],
    }
    return staff_site.page(request, "counterfoil/tenants.html", context)


@staff_site.route("new_tenant", "tenants/new/")
def new_tenant(request: HttpRequest) -> HttpResponse:
    if not tenancy.is_superuser(request):
        raise PermissionDenied("Only a superuser can create a tenant.")
    form = NewTenantForm(request.POST if request.method == "POST" else None, tenant=None)
    if form.is_valid():
        try:
            with transaction.atomic():
                tenant = create_tenant(**form.values)
                # On its staff, its maker counts as one of the two people of four eyes.
                username = request.user.get_username()
                memberships.add_login(tenant=tenant, username=username, role=Role.ADMINISTRATOR)
        except Refusal as refusal:
            form.show_refusal(refusal)
        else:
            tenancy.switch_to(request, tenant)
            messages.success(request, f"Created {tenant}. You are now working in it.")
            return redirect("admin:index")
    title = "New tenant" if tenancy.current_seat(request) else "Create your first tenant"
    return staff_site.page(request, "counterfoil/new_tenant.html", {"title": title, "form": form})
