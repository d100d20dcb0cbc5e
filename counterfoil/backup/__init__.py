"""Backups: every table's rows at one instant, and the names of the migrations that shape them.

pg_dump is not used. The wheel's has no TLS, cannot read a later server than its own, and writes
SQL that earlier servers refuse. Here the schema comes from the migrations, so a file holds no SQL
and suits every supported server. In return, a released migration must never be edited or removed.
"""
