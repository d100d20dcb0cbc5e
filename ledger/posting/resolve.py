"""From a caller's draft to a posting: all the work that can be done before any lock is taken."""

from ledger import validation
from ledger.errors import InvalidRequest, UnknownAccount
from ledger.posting import claims, rules
from ledger.posting.drafts import EntryDraft, MovementDraft, UnallocatedDraft
from ledger.posting.facts import Accounts
from ledger.posting.state import Leg, Posting

MAX_ENTRIES = 1000
DIRECTIONS = ["debit", "credit"]


def check_draft(draft: MovementDraft) -> str:
    """Refuse a malformed draft. Gives its metadata as the text that is stored."""
    if not 2 <= len(draft.entries) <= MAX_ENTRIES:
        raise InvalidRequest.at(
            "entries", f"a movement has 2 to {MAX_ENTRIES:,} entries, not {len(draft.entries):,}."
        )
    for index, entry in enumerate(draft.entries):
        try:
            validation.check_text(entry.account, "account", validation.MAX_LABEL)
            validation.check_choice(entry.direction, "direction", DIRECTIONS)
            validation.check_amount(entry.amount)
            if entry.client_id is not None:
                validation.check_text(entry.client_id, "client_id", validation.MAX_LABEL)
            if entry.description != "":
                validation.check_text(entry.description, "description", validation.MAX_DESCRIPTION)
            if entry.metadata is not None:
                validation.metadata_text(entry.metadata)
            version = entry.expected_version
            if version is not None and (type(version) is not int or not 0 <= version < 2**63):
                raise InvalidRequest.at("expected_version", "must be a whole number, 0 or more.")
        except InvalidRequest as error:
            raise error.within(f"entries[{index}]") from None
    validation.check_text(draft.description, "description", validation.MAX_DESCRIPTION)
    if draft.reference is not None:
        validation.check_text(draft.reference, "reference", validation.MAX_LABEL)
    if draft.effective_at is not None:
        validation.check_moment(draft.effective_at, "effective_at")
    return validation.metadata_text(draft.metadata)


def check_actor(actor: str) -> None:
    validation.check_text(actor, "actor", validation.MAX_DESCRIPTION)


def fingerprint(draft: MovementDraft, metadata: str, accounts: Accounts) -> bytes:
    """The same whether the draft names its accounts by code or by id."""
    entries = [
        (
            facts.code if (facts := accounts.get(entry.account)) else entry.account,
            entry.direction,
            entry.amount,
            entry.client_id or None,
            entry.expected_version,
        )
        for entry in draft.entries
    ]
    worded = any(entry.description or entry.metadata for entry in draft.entries)
    return claims.fingerprint(
        "movement",
        entries=entries,
        entry_texts=[own_texts(entry) for entry in draft.entries] if worded else None,
        description=draft.description or None,
        reference=draft.reference or None,
        effective_at=draft.effective_at,
        metadata=metadata,
    )


def own_texts(entry: EntryDraft) -> tuple[str | None, str | None]:
    """Its description and metadata, as they are stored."""
    metadata = validation.metadata_text(entry.metadata) if entry.metadata else None
    return entry.description or None, metadata


def to_posting(draft: MovementDraft, metadata: str, accounts: Accounts, actor: str) -> Posting:
    check_actor(actor)
    legs, for_wallet = [], isinstance(draft, UnallocatedDraft)
    for index, entry in enumerate(draft.entries):
        if (account := accounts.get(entry.account)) is None:
            raise UnknownAccount(
                f"There is no account {entry.account!r}.",
                account=entry.account,
                field=f"entries[{index}].account",
            )
        if not for_wallet and account.code.startswith(validation.UNALLOCATED_PREFIX):
            validation.check_not_unallocated(account.code, f"entries[{index}].account")
        optional = entry.client_id or None, entry.expected_version, *own_texts(entry)
        legs.append(Leg(account, entry.direction, entry.amount, *optional))
    posting = Posting(
        legs=legs,
        actor=actor,
        description=draft.description,
        reference=draft.reference or None,
        metadata=metadata,
        asked_for=draft.effective_at,
    )
    rules.check_shape(posting)
    return posting
