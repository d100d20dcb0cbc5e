"""Balances, totals and movements at a date, read at a cost that history does not change."""
