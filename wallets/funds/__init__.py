"""Customers' money: what is owed beside what is held, and the signed record of each day."""
