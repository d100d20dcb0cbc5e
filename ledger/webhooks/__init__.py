"""Sending the event feed to tenants' own servers. The tables are in `ledger.models.webhooks`."""
