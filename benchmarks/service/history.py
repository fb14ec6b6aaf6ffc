"""Whether a long history slows a new reading's result or a chart. Both units log a set a minute."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import httpx
import pandas as pd
import typer
from rig import MINUTES_A_DAY, add_unit, as_sets, iso, medians, seconds, serving, simulate_log, wait_for_results

CHART = "p2,p2_normalized,p2_normalized_trend,p2_normalized_inner,T6_normalized,T6_normalized_trend,LPI,LPI_trend"


def new_result(api: httpx.Client, slug: str, sets: Iterator[dict[str, Any]]) -> None:
    """Post the next set, and wait until its result can be read."""
    one = next(sets)
    api.post(f"/units/{slug}/readings", json={"sets": [one]}).raise_for_status()
    while api.get(f"/units/{slug}/revision").json()["pending"]:
        time.sleep(0.02)
    assert api.get(f"/units/{slug}/results", params={"from": one["time"]}).json()["items"]


def chart(api: httpx.Client, end: pd.Timestamp, days: float) -> Callable[[], object]:
    query = {"columns": CHART, "from": iso(end - pd.Timedelta(days=days)), "to": iso(end)}
    return lambda: api.get("/units/long/series", params=query).raise_for_status()


def report(title: str, taken: dict[str, float]) -> None:
    first = next(iter(taken.values()))
    print(title, *(f"  {name:14} {1000 * t:6.0f} ms, {t / first:.2f} times" for name, t in taken.items()), sep="\n")


def main(days: int = 1826, rounds: int = 21) -> None:
    size = days * MINUTES_A_DAY
    log = simulate_log(size + (rounds + 2) * 61, "1min")
    past, future = log[:size], log[size:]
    with serving() as (server, api):
        add_unit(api, "month", past[-30 * MINUTES_A_DAY :])
        taken = seconds(lambda: (add_unit(api, "long", past), wait_for_results(api, "month", "long")))
        with server.db() as db:
            [(stored,)] = db.connection().exec_driver_sql("SELECT pg_database_size(current_database())")
        print(f"{size:,} sets: stored and analysed in {taken:.0f} s; {stored / (size + 43_200):.0f} bytes each")

        minutes, hours = as_sets(future[: rounds + 1]), as_sets(future[rounds + 1 :][60::60])
        for title, sets in (("A new set within the hour", minutes), ("A new hour, which moves the trends", hours)):
            posts = {
                name: partial(new_result, api, slug, iter(sets))
                for name, slug in (("30 days", "month"), (f"{days} days", "long"))
            }
            medians(posts, 1)
            report(title, medians(posts, rounds))
        spans = {"a day": 1, "a week": 7, "a month": 30, "half a year": 183, "a year": 365, "everything": days}
        report("A chart over", medians({name: chart(api, past["time"].iloc[-1], d) for name, d in spans.items()}, 9))


if __name__ == "__main__":
    typer.run(main)
