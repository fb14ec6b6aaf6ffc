from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic import command
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from gaspath.errors import GaspathError
from gaspath.store.db import alembic_config, make_engine, migrate


def test_revisions_form_one_chain():
    assert len(ScriptDirectory.from_config(alembic_config()).get_heads()) == 1


def test_migrations_and_tables_agree(service):
    with service.engine.begin() as connection:
        command.check(alembic_config(connection))


def test_a_database_newer_than_the_program_is_refused(empty_database):
    engine = make_engine(empty_database)
    with engine.begin() as connection:
        connection.execute(text("CREATE TABLE alembic_version AS SELECT 'from_the_future' AS version_num"))
    with pytest.raises(GaspathError, match="newer than this program"):
        migrate(engine)
    assert inspect(engine).get_table_names() == ["alembic_version"]
    engine.dispose()


def test_those_who_start_together_migrate_once(empty_database):
    engines = [make_engine(empty_database) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(migrate, engines))
    with engines[0].connect() as connection:
        assert connection.scalar(text("SELECT count(*) FROM alembic_version")) == 1
    for engine in engines:
        engine.dispose()
