"""Witnesses, of eight bytes each, for terms that can move money and are stored nowhere else.

Stored checksums depend on every byte of this SQL. Like a hash, they hold no secret.
"""

import pgtrigger


def checksum(*parts: str) -> str:
    """Each part is SQL that gives bytes."""
    return f"('x' || left(encode(sha256({' || '.join(parts)}), 'hex'), 16))::bit(64)::bigint"


def of_key(key: str = "key", fingerprint: str = "fingerprint", result: str = "result_id") -> str:
    return checksum(f"uuid_send({result})", fingerprint, f"convert_to({key}, 'UTF8')")


def kept(name: str, operation: pgtrigger.Operation, when: str, value: str) -> pgtrigger.Trigger:
    """Sets a row's `checksum`."""
    return pgtrigger.Trigger(
        name=name,
        when=pgtrigger.Before,
        operation=operation,
        condition=pgtrigger.Condition(f"({when})"),
        func=f"NEW.checksum := {value}; RETURN NEW;",
    )
