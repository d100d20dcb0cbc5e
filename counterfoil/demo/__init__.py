"""The sample books that `counterfoil serve --demo` serves."""

from django.conf import settings

from counterfoil.demo import access, timeline


def prepare() -> list[str]:
    """Load the sample books if they are absent. Gives the lines that say how to get in."""
    tenant = timeline.load("demo")
    return access.grant(tenant, settings.DATA_DIR / "demo-access.json")
