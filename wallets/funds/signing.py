"""Two people sign each daily record."""

from collections.abc import Sequence

from django.db import transaction

from ledger import clock, validation
from ledger.errors import InvalidRequest, Refusal
from ledger.models import Role
from wallets.funds.records import SIGNED, announce, is_outdated, last_version
from wallets.models import FundsRecord, FundsSignature
from wallets.models.funds import SIGNATURES


class CannotSign(Refusal):
    code = "cannot_sign"


def obstacle(
    record: FundsRecord, signatures: Sequence[FundsSignature], login: int, role: Role
) -> str:
    """Why this person cannot be the next to sign."""
    if last_version(record.tenant, record.day) != record:
        return "A later version has replaced this one. Sign that."
    if len(signatures) >= SIGNATURES:
        return "Two people have signed this record."
    if any(each.login == login for each in signatures):
        return "You have signed. A second person must sign too."
    roles = [role, *(Role(each.role) for each in signatures)]
    if signatures and not any(each.covers(Role.APPROVER) for each in roles):
        return "One of the two who sign must be an approver or an administrator."
    return ""


def sign(record: FundsRecord, *, login: int, actor: str, role: Role, note: str = "") -> bool:
    """Gives whether the record now has both signatures."""
    validation.check_text(note, "note", validation.MAX_DESCRIPTION)
    with transaction.atomic():
        FundsRecord.objects.select_for_update(no_key=True).filter(id=record.id).values("id").get()
        signatures = list(FundsSignature.objects.filter(record=record))
        if reason := obstacle(record, signatures, login, role):
            raise CannotSign(reason)
        if is_outdated(record):
            raise CannotSign(
                "A posting or a statement has changed this day's figures. Open the record and "
                "choose Record again, then sign the new version."
            )
        if record.short and not signatures and not note.strip():
            raise InvalidRequest.at("note", "must say why money was short, and what was done.")
        position = len(signatures) + 1
        add_signature(record, position, login=login, actor=actor, role=role, note=note.strip())
    return position == SIGNATURES


def add_signature(
    record: FundsRecord, position: int, *, login: int, actor: str, role: Role, note: str
) -> None:
    """The write alone, in the caller's transaction."""
    FundsSignature.objects.create(
        tenant=record.tenant,
        record=record,
        position=position,
        digest=record.digest,
        login=login,
        signed_by=actor,
        role=role,
        signed_at=clock.now(),
        note=note,
    )
    if position == SIGNATURES:
        announce(record, SIGNED)
