"""Django's PostgreSQL backend, made fit for outages and for PgBouncer."""
