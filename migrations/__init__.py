"""Alembic revisions, shipped in the wheel as `gaspath_migrations`."""
