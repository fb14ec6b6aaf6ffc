"""The job queue: procrastinate's tables, as of its release 3.4."""

from importlib.resources import files

from alembic import op

revision = "queue"
down_revision = None

# Replaying the library's own steps up to a fixed one gives the same tables whichever release is installed.
LAST_STEP = "03.04.00_50_post_add_retry_failed_job_procedure.sql"


def upgrade() -> None:
    connection = op.get_bind().connection.driver_connection
    for step in sorted(files("procrastinate.sql.migrations").iterdir(), key=lambda file: file.name):
        if step.name.endswith(".sql") and step.name <= LAST_STEP:
            connection.execute(step.read_text(encoding="utf-8"))
