from django.contrib import admin
from django.urls import include, path, re_path
from django.views.decorators.http import require_safe
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularSwaggerSplitView

from counterfoil.monitoring.views import metrics
from counterfoil.server.health import healthz
from ledger.api.description import DescriptionView
from ledger.api.problems import unknown_route
from ledger.stream.sockets import not_upgraded

handler500 = "counterfoil.server.outage.server_error"
urlpatterns = [
    path("v1/", include("ledger.api.urls")),
    path("v1/", include("wallets.api.urls")),
    path("v1/events/stream", not_upgraded),  # `config.asgi` takes the WebSockets
    re_path(r"^v1(?:/|$)", unknown_route),  # after every app's API routes
    path("openapi.json", DescriptionView.as_view(), name="schema"),
    path("docs/", require_safe(SpectacularSwaggerSplitView.as_view()), name="docs"),
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("healthz", healthz),
    path("metrics", metrics),
    path("reports/", include("ledger.admin.reports.urls")),
    path("admin/", admin.site.urls),
]
