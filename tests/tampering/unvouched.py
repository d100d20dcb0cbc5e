"""All that verify does not vouch for, and why. docs/guarantees.md says the same to users.

A line is a whole table, or `table: changes`, perhaps with `WHERE` and the rows `r` that it is
true of. A change is the altering of a column, or `delete`, `insert` or `swap`. Every other change
to every other table must be named by verify.
"""

UNVOUCHED = {
    "Who may sign in or call the API is not part of the books": [
        "ledger_membership",
        "ledger_apikey",
        "ledger_issuedpassword",
        "ledger_recoverycode",
        "ledger_signonidentity",
        "ledger_wrongpassword",
    ],
    "Webhooks only pass on the feed": [
        "ledger_webhookendpoint",
        "ledger_webhookprogress",
        "ledger_webhookdelivery",
        "ledger_webhookattempt",
    ],
    "The feed announces each thing once and has no gap; its order and labels are its own": [
        "ledger_eventgroup: number first_id created_at states swap",
        """ledger_eventgroup: last_position WHERE last_position = (
            SELECT max(last_position) FROM ledger_eventgroup WHERE tenant_id = r.tenant_id)""",
    ],
    "Settings and work in progress; whatever they post is checked like any other movement": [
        "ledger_approvalrequest",
        "ledger_columnmapping",
        "ledger_filerun",
        "ledger_jobrun",
        "ledger_upload",
        "ledger_verification",
        "wallets_fundsprogress",
        "wallets_fundsrecord: mailed_at mailed_to mail_outcome",
    ],
    "The log is a witness for other rows, and has none itself": ["ledger_auditevent"],
    "Another tenant has books of its own": ["ledger_tenant: insert swap"],
    "Nothing refers to it, and no figure or order depends on it": [
        "ledger_dailybalance: id",
        "ledger_childtotal: slot",
        "ledger_matchitem: id swap",
        "ledger_occurrence: id",
        "ledger_idempotencykey: claimed_at",
        "ledger_account: name metadata created_at WHERE starts_with(code, 'system:')",
        "wallets_activetotal: slot",
        "wallets_outcometotal: slot",
        "wallets_line: id",
        "wallets_member: id created_at swap",
    ],
    "Only its order within the purse counts, which `swap` tries": ["wallets_line: number"],
    "A wallet and its first credit may be made without a key of their own": [
        """ledger_idempotencykey: delete tenant_id WHERE result_id IN (
            SELECT id FROM wallets_wallet
            UNION SELECT transaction_id FROM wallets_line WHERE sequence = 1)""",
    ],
    "Who did it, when and why is stored once": [
        "ledger_closedperiod: closed_at closed_by",
        "ledger_seal: sealed_at",
        "ledger_match: reason made_by made_at",
        "ledger_occurrence: decided_at decided_by error_code error_description",
    ],
    "It looks like a close that is not yet sealed, and the worker seals it again": [
        """ledger_seal: delete WHERE NOT EXISTS (
            SELECT FROM ledger_seal WHERE previous_digest = r.digest)""",
    ],
    "An undone match has no items, and counts in no report": [
        """ledger_match: id tenant_id account_id last_day brought_forward digest undone_by undone_at
            posted_from_id posted delete insert WHERE undone_at IS NOT NULL""",
    ],
    "It posted nothing, so it left no other trace": [
        "ledger_occurrence: status WHERE status <> 'posted'",
        """ledger_schedule: key_secret WHERE NOT EXISTS (
            SELECT FROM ledger_occurrence WHERE schedule_id = r.id AND status = 'posted')""",
        """wallets_transaction: from_wallet_id to_wallet_id exchange_wallet_id counter_account_id
            owner_id program_id reservation_id original_id to_asset_id to_amount splits description
            reference actor completed_by completed_at fee fee_on_top fee_account_id quote_id
            expected_amount WHERE movement_ids = '{}'""",
        "wallets_transaction: fee fee_on_top fee_account_id WHERE status <> 'succeeded'",
    ],
    "A stopped schedule may have ended on any day": [
        """ledger_occurrence: delete WHERE (
            SELECT status = 'stopped' FROM ledger_schedule WHERE id = r.schedule_id)""",
    ],
    "The terms that a caller gave are stored once, and no entry depends on them yet": [
        "wallets_lot: created_at WHERE standing",
        "wallets_transaction: terms expected_amount",
        "wallets_transaction: actor created_at WHERE type = 'deposit'",
    ],
    "Notes that are not copied into the movement": [
        """wallets_transaction: rate category reason metadata network external_reference
            error_description error_data completion""",
        "wallets_transaction: description WHERE type = 'conversion'",
    ],
    "A quote is checked not to beat its rate, and to be what its exchange did": [
        "wallets_quote: base_id spread_percent actor created_at expires_at swap",
        """wallets_quote: exchange_wallet_id amount to_amount rate WHERE NOT EXISTS (
            SELECT FROM wallets_transaction WHERE quote_id = r.id)""",
    ],
    "Only that it fits the wallet's lots and the line that it is of is checked": [
        "wallets_purse: borne WHERE borne <> '[]'",
    ],
    "It only says where to look, and only that it leaves out nothing is checked": [
        "ledger_shortlist"
    ],
    "The owner's next operation under a limit counts it afresh": ["wallets_usage: delete"],
    "Less than one minor unit, and only that is checked": ["wallets_member: remainder"],
}
