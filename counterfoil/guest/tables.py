"""Installing an app's models, and nothing else of it."""

from importlib import import_module

import pgtrigger.apps  # noqa: F401 (lets a model's Meta have `triggers`)
from django.apps import AppConfig
from django.conf import settings
from django.db.models import Field


class ModelsOnly(AppConfig):
    """Its `name` is an empty module, where Django looks for an admin, migrations, commands,
    templates, static files and tasks. With no `models_module`, `dumpdata` passes over it too.
    """

    default_auto_field = "django.db.models.BigAutoField"

    def import_models(self) -> None:
        super().import_models()
        # What our models need of `django_stubs_ext.monkeypatch`, which would load the admin.
        Field.__class_getitem__ = classmethod(lambda cls, _: cls)  # type: ignore[attr-defined]
        import_module("django.contrib.auth.models")  # while the project's user model is in force
        name, user_model = self.name, settings.AUTH_USER_MODEL
        # Models find their app by its name, and must not point at the project's users.
        self.name, settings.AUTH_USER_MODEL = self.label, "ledger.Login"
        try:
            import_module("counterfoil.guest.logins")
            import_module(f"{self.label}.models")
        finally:
            self.name, settings.AUTH_USER_MODEL = name, user_model
        for model in self.models.values():
            model._meta.managed = False
