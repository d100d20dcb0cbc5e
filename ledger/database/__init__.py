"""What PostgreSQL needs beyond the migrations: restricted roles, and triggers nobody can skip."""
