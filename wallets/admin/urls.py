from django.urls import path

from ledger.admin.reports.list_export import export_view
from wallets.models import Line
from wallets.reports.lines import LINE_COLUMNS, line_rows

urlpatterns = [path("export/lines/", export_view(Line, LINE_COLUMNS, line_rows), name="lines_file")]
