from django.contrib import admin
from django.urls import path

from ledger.admin.reports import views

app_name = "reports"
urlpatterns = [
    path("", admin.site.admin_view(views.index), name="index"),
    path("<slug:name>/", admin.site.admin_view(views.page), name="page"),
]
