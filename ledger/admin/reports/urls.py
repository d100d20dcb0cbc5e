from django.contrib import admin
from django.urls import path

from ledger.admin.pages import audit
from ledger.admin.reports import views
from ledger.admin.reports.list_export import export_view
from ledger.models import AuditEvent, Entry
from ledger.reports.files.entries import ENTRY_COLUMNS, entry_rows

app_name = "reports"
urlpatterns = [
    path("", admin.site.admin_view(views.index), name="index"),
    path("export/entries/", export_view(Entry, ENTRY_COLUMNS, entry_rows), name="entries"),
    path("export/audit/", export_view(AuditEvent, audit.COLUMNS, audit.file_rows), name="audit"),
    path("<slug:name>/", admin.site.admin_view(views.page), name="page"),
]
