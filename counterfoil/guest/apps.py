"""What a Django project must be like, said at start-up, and our hooks in it."""

from types import ModuleType
from typing import Any

from django.apps import AppConfig, apps
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection, router
from django.db.models import Model
from django.db.models.signals import post_migrate

from counterfoil import guest, names
from counterfoil.errors import SetupError
from counterfoil.guest import schema


class GuestConfig(AppConfig):
    name, label = "counterfoil.guest", "counterfoil"

    def __init__(self, app_name: str, app_module: ModuleType | None) -> None:
        super().__init__(app_name, app_module)
        theirs = [AppConfig.create(e) for e in settings.INSTALLED_APPS if e not in guest.APPS]
        for app in theirs:
            if app.label in (self.label, *names.OURS):
                raise SetupError(
                    f"Counterfoil needs the app label `{app.label}`, which {app.name} has taken. "
                    "Give that app another `label`, or call Counterfoil over HTTP."
                )
        if not {"auth", "contenttypes"} <= {app.label for app in theirs}:
            raise SetupError(
                "Counterfoil needs django.contrib.auth and django.contrib.contenttypes in "
                "INSTALLED_APPS."
            )

    def ready(self) -> None:
        if connection.vendor != "postgresql":
            raise SetupError('Counterfoil needs DATABASES["default"] to be PostgreSQL.')
        if not settings.USE_TZ or connection.timezone_name != "UTC":
            raise SetupError(
                'Counterfoil needs USE_TZ = True, and no TIME_ZONE inside DATABASES["default"]. '
                "The project's own TIME_ZONE may be any."
            )
        router.routers.insert(0, _Router())
        post_migrate.connect(schema.follow_project, sender=apps.get_app_config("auth"))


class _Router:
    """Keeps the project's routers from sending our models to another database."""

    def db_for_read(self, model: type[Model], **hints: Any) -> str | None:
        return DEFAULT_DB_ALIAS if model._meta.app_label in names.OURS else None

    db_for_write = db_for_read

    def allow_migrate(self, db: str, app_label: str, **hints: Any) -> bool | None:
        return False if app_label in names.OURS else None
