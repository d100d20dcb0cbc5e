"""The pages, actions and reports of wallets that show nothing of the general ledger."""

OPEN_TO_SUPPORT = [
    *(
        f"admin:wallets_{model}_{page}"
        for model in ("wallet", "owner", "transaction", "lot", "reservation", "limit")
        for page in ("changelist", "change")
    ),
    "admin:wallets_line_changelist",
    "admin:wallets_purse_changelist",
    "admin:withdrawals",
    "admin:wallet_lookup",
    "admin:owner_lookup",
    "admin:action/refund",
    "admin:action/freeze-wallet",
    "admin:action/freeze-owner",
    "reports:page/wallet-statement",
]
