"""What wallets store that depends on the ledger's decimals and time zones."""

from ledger.models import Asset, Tenant, guards


class WalletAsset(Asset):
    """Carries a trigger on the ledger's assets."""

    class Meta:
        proxy = True
        default_permissions = ()
        triggers = [
            guards.until_used(
                "scale_is_fixed_by_wallets",
                "scale",
                rule=guards.SCALE_RULE,
                uses={
                    "a reward program has a cap in this asset": """
                        wallets_program WHERE token_asset_id = OLD.id""",
                    "a quote is in this asset": """
                        wallets_quote
                        WHERE tenant_id = OLD.tenant_id AND OLD.id IN (asset_id, to_asset_id)""",
                    "a limit is in this asset": "wallets_limit WHERE asset_id = OLD.id",
                    "a wallet transaction, perhaps a refused one, is in this asset": """
                        wallets_transaction
                        WHERE tenant_id = OLD.tenant_id AND OLD.id IN (asset_id, to_asset_id)""",
                },
            )
        ]


class WalletTenant(Tenant):
    """Carries a trigger on the ledger's tenants."""

    class Meta:
        proxy = True
        default_permissions = ()
        triggers = [
            guards.until_used(
                "zone_is_fixed_by_wallets",
                "timezone",
                tenant="OLD.id",
                rule=guards.ZONE_RULE,
                uses={
                    "it has a wallet transaction, perhaps a refused one": """
                        wallets_transaction WHERE tenant_id = OLD.id"""
                },
            )
        ]
