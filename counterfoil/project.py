"""Our Django project, `config/`, under a name that a caller's own `config` package cannot take."""

from pathlib import Path

SETTINGS = f"{__name__}.settings"

# The wheel carries the folder inside this package; a checkout has it beside.
_package = Path(__file__).resolve().parent
__path__ = [str((_package if (_package / "config").is_dir() else _package.parent) / "config")]
