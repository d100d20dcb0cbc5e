from datetime import timedelta

from django.db import connection, transaction

from ledger.verification import verify
from tests.wallets.holders import Holders
from wallets.models import Reservation
from wallets.operations.reservation import adjust, release


def test_an_expiry_may_be_adjusted_but_a_later_step_hides_no_other_change():
    h = Holders()
    h.credit(h.ann, 10)
    hold = h.reserve(h.ann, 5)
    h.do(adjust, reservation=hold, expires_in=3600)
    assert list(verify(h.tenant)) == []

    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        Reservation.objects.filter(id=hold.id).update(expires_at=hold.expires_at + timedelta(9))
    h.do(adjust, reservation=hold, amount=4)
    h.do(release, reservation=hold)

    assert [str(each) for each in verify(h.tenant)] == [
        f"reservation {hold.public_id}: its expiry was changed"
    ]
