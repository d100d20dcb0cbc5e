from django.apps import AppConfig


class CounterfoilConfig(AppConfig):
    name = "counterfoil"

    def ready(self) -> None:
        from counterfoil import checks  # noqa: F401 (registers them)
