"""A slice of a log, with the stated margin, gives the results of the whole. The service relies on it."""

import numpy as np
import pandas as pd
import pytest

from gaspath.analysis import main
from gaspath.analysis.main import Settings, analyse, examine, judge, reach, trend
from support.engines import tuned_unit
from support.logs import events_at, log_only_unit, seasonal_log

SETTINGS = Settings(trend_window=3, test="grubbs")
REACH = reach(SETTINGS)


def untidy_log(count, every):
    rows, rng = np.arange(count), np.random.default_rng(5)
    dirt = (rows % (count // 5)) / (count // 5)
    log = seasonal_log("two_shaft", count, every=every, compressor_flow=-0.04 * dirt)
    log["dp_in"] *= 1 + (rows % (count // 3)) / count * 2
    for name in ("T2", "NGG", "T6", "dp_in", "T1"):
        log.loc[rng.random(count) < 0.01, name] = np.nan
    log.loc[rng.random(count) < 0.01, "p2"] *= 1.12
    log.loc[count // 2 : count // 2 + 70, "T6"] = 770.0
    log.loc[count // 3 : count // 3 + 90, ["NGG", "P", "p2", "T6"]] = [0, 0, 1e5, 300]
    return log.drop(range(count * 3 // 4, count * 3 // 4 + count // 15)).reset_index(drop=True)


def assert_same(part, whole):
    part, whole = (frame.reset_index(drop=True).dropna(axis=1, how="all") for frame in (part, whole))
    pd.testing.assert_frame_equal(part, whole, check_like=True, check_dtype=False, rtol=1e-7, atol=1e-9)


@pytest.fixture(params=[("cycle", 2400, "1h"), ("cycle", 6000, "2min"), ("regression", 2400, "1h")])
def case(request):
    kind, count, every = request.param
    log = untidy_log(count, every)
    return tuned_unit("two_shaft") if kind == "cycle" else log_only_unit(), log, events_at(log, wash=[count // 5])


def test_each_stage_on_a_slice_equals_the_whole(case):
    unit, log, events = case
    sets = examine(unit, log, SETTINGS)
    anchors = sets[sets["anchor"]]
    trends = trend(unit, anchors, events, SETTINGS)
    results = judge(unit, sets, trends, SETTINGS)
    assert (results["change"] != "").sum() >= 2
    for start in np.linspace(0, len(log) - 40, 6).astype(int):
        for stop in (start + 1, start + 40):
            first = max(start - REACH.examine, 0)
            assert_same(examine(unit, log[first:stop], SETTINGS, context=start - first), sets[start:stop])
        early, late = log["time"][start], log["time"][stop - 1]
        nearby = anchors[anchors["time"].between(early - REACH.trend, late + REACH.trend)].dropna(axis=1, how="all")
        part = trend(unit, nearby, events, SETTINGS)
        assert_same(part[part["time"].between(early, late)], trends[trends["time"].between(early, late)])
        first, day = max(start - REACH.judge, 0), pd.Timedelta("1D")
        around = sets[first : stop + REACH.judge]
        known = trends[trends["time"].between(around["time"].min() - day, around["time"].max() + day)]
        assert_same(judge(unit, around, known, SETTINGS)[start - first : stop - first], results[start:stop])


def test_chunks_and_the_order_of_the_readings_change_nothing(monkeypatch):
    unit, log = tuned_unit("two_shaft"), untidy_log(1500, "2h")
    whole = analyse(unit, log, settings=SETTINGS)
    monkeypatch.setattr(main, "CHUNK_ANCHORS", 400)
    monkeypatch.setattr(main, "CHUNK_SETS", 400)
    assert_same(analyse(unit, log.sample(frac=1, random_state=0), settings=SETTINGS), whole)


def test_a_log_of_minutes_has_one_anchor_an_hour():
    sets = examine(tuned_unit("two_shaft"), seasonal_log("two_shaft", 300, every="1min"))
    assert np.flatnonzero(sets["anchor"]).tolist() == [0, 60, 120, 180, 240]


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_log_of_hardly_any_sets_gives_as_many_rows(count):
    log = seasonal_log("two_shaft", 5, noise=0)[:count]
    for unit in tuned_unit("two_shaft"), log_only_unit():
        assert analyse(unit, log, settings=SETTINGS)["verdict"].tolist() == ["ok"] * count
