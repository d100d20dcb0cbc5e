"""Settings of PDFs."""

import os

from counterfoil.errors import SetupError

PDF_FONTS = [
    path for path in os.environ.get("COUNTERFOIL_PDF_FONTS", "").split(os.pathsep) if path.strip()
]
for _path in PDF_FONTS:
    if not (os.path.isfile(_path) and _path.lower().endswith((".ttf", ".otf", ".ttc", ".otc"))):
        raise SetupError(
            f"COUNTERFOIL_PDF_FONTS names {_path!r}, which is not a TrueType or OpenType file."
        )
