"""Alembic revisions. The wheel carries this folder as the package `gaspath_migrations`."""
