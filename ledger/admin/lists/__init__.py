"""What every staff list shares: Django's changelist, paged by key, with its table and its files."""
