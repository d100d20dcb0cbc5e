import time

from django.db import connection, transaction

import counterfoil
from shop.checkout import checkout

WAITING = """
    SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))
"""


def race(total):
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            checkout(total)
            for _ in range(1200):
                cursor.execute(WAITING)
                if cursor.rowcount:
                    print("paid while the other waited")
                    break
                time.sleep(0.05)
    except counterfoil.Refusal as refusal:
        print(refusal.code)
