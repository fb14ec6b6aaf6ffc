"""Bulk ingest of CSV over HTTP, beside a bare COPY of the same file into a table with a column for each quantity."""

import itertools

import typer
from rig import as_csv, medians, serving, simulate_log, tuned_file

from gaspath.store.db import driver


def main(sets: int = 500_000, rounds: int = 3) -> None:
    log = simulate_log(sets, "1min")
    text, numbers = as_csv(log), itertools.count()
    columns = ", ".join(f'"{name}" float8' for name in log.columns.drop("time"))
    with serving(worker_concurrency=0) as (server, api):

        def upload() -> None:
            path = f"/units/u{next(numbers)}"
            api.put(path, json=tuned_file()).raise_for_status()
            api.post(f"{path}/readings", content=text, headers={"Content-Type": "text/csv"}).raise_for_status()

        def copy(key: str) -> None:
            connection, table = driver(db), f"bare_{next(numbers)}"
            connection.execute(f"CREATE TABLE {table} (time timestamptz {key}, {columns})")
            with connection.cursor().copy(f"COPY {table} FROM STDIN (FORMAT CSV, HEADER)") as stream:
                stream.write(text)
            db.commit()

        with server.db() as db:
            ways = {"COPY, no index": lambda: copy(""), "COPY, keyed by time": lambda: copy("PRIMARY KEY")}
            taken = medians({"POST readings": upload, **ways}, rounds)
    for name, time in taken.items():
        print(f"{name:20} {sets / time:9,.0f} sets/s; the POST has {time / taken['POST readings']:.2f} of this speed")


if __name__ == "__main__":
    typer.run(main)
