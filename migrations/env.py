"""Runs revisions on the connection that `gaspath.store.db` hands over."""

from alembic import context

from gaspath.store.tables import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    include_name=lambda name, kind, _: not (kind == "table" and name.startswith("procrastinate_")),
)
with context.begin_transaction():
    context.run_migrations()
