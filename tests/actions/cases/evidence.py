from datetime import timedelta

from django.core.files.base import ContentFile

from ledger.attachments import keep
from ledger.models import Attachment, Schedule
from tests.actions import Form, case


@case("attach-files")
def attach_files(s):
    movement = s.books.move("bank", "alice", 5)
    upload = keep(s.tenant, ContentFile(b"1,2", "sums.csv"), actor="test")
    yield Form(movement.id, {f"file-{upload.public_id}": "on"})
    assert s.last(Attachment).movement.public_id == movement.id


@case("reverse-later")
def reverse_later(s):
    movement, day = s.books.move("bank", "alice", 5), s.tenant.today() + timedelta(days=3)
    yield Form(movement.id, {"reverses_on": str(day)}, reads=f"Reverses on {day}")
    assert s.last(Schedule, starts_on=day).reverses.public_id == movement.id
