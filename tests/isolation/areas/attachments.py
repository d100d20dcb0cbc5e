from django.core.files.base import ContentFile

from ledger.attachments import attach, keep

SUBJECTS = {"attachment": {"ref": "upload"}}


def add_rows(firm):
    upload = keep(firm.tenant, ContentFile(firm.mark.encode(), f"{firm.mark}.csv"), actor="test")
    attach(firm.row("movement"), [upload], actor="test")
    firm.chosen["upload"] = upload
