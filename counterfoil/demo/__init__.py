"""The sample books that `counterfoil serve --demo` serves."""

from django.conf import settings

from counterfoil.demo import access, morning, timeline


def prepare() -> list[str]:
    """Load the sample books if they are absent. Gives the lines that say how to get in."""
    tenant = timeline.load("demo")
    lines = access.grant(tenant, settings.DATA_DIR / "demo-access.json")
    if files := morning.write_files(tenant, settings.DATA_DIR / "demo-statements"):
        return ["This morning's statements, to import:", *(f"  {each}" for each in files), *lines]
    return lines
