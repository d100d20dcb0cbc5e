"""Talking to PostgreSQL below the models: SQL, paging, caches, locks, roles and triggers."""
