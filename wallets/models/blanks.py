"""What erasure leaves in the wallets' columns. See `ledger.models.blanks`."""

from ledger.models import blanks
from ledger.models.blanks import Blanks


def _links(metadata: str) -> str:
    """What leads to the bank's line and account, to which a refund or a reversal goes back."""
    line = blanks.only_id(f"{metadata} ->> 'statement_line'", "stl")
    return f"""jsonb_strip_nulls(jsonb_build_object('statement_line', {line}, 'bank_account', (
        SELECT code FROM ledger_account
        WHERE tenant_id = r.tenant_id AND code = {metadata} ->> 'bank_account'
    )))"""


_COMPLETED_WITH = _links("r.completion -> 'metadata'")

HOLDER: Blanks = {**blanks.ACCOUNT, "status_reason": "''"}
TRANSACTION: Blanks = {
    # As its movements', which must agree with it.
    "description": blanks.MOVEMENT["description"],
    "reference": blanks.MOVEMENT["reference"],
    "reason": blanks.marked("r.reason"),
    "metadata": _links("r.metadata"),
    "external_reference": "NULL::text",
    # That of a refusal is in our own words, and a replay gives it again.
    "error_description": f"""CASE WHEN r.refused THEN r.error_description
        ELSE {blanks.marked("r.error_description")} END""",
    "completion": f"""jsonb_strip_nulls(
        jsonb_build_object('metadata', NULLIF({_COMPLETED_WITH}, '{{}}')))""",
}
