from ledger.imports.layouts import KINDS as IMPORTS

ROLES = dict.fromkeys(["import_upload", "import_again"], "preparer")
SUBJECTS = {name: {"ref": "filerun"} for name in ("import_again", "import_original")}

_FILES = [*(("template", kind) for kind in IMPORTS), ("books", "chart"), ("books", "journal")]
VARIANTS = {
    "import_download": [
        {"what": what, "kind": kind, "format": format}
        for what, kind in _FILES
        for format in ("csv", "xlsx")
    ]
}
