"""The job queue: procrastinate's tables, as of its release 3.10."""

from alembic import op
from procrastinate.schema import SchemaManager

revision = "queue"
down_revision = None


def upgrade() -> None:
    op.get_bind().connection.driver_connection.execute(SchemaManager.get_schema())
