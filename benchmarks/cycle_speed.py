"""The speed of the cycle program on a tuned two-shaft engine, beside NASA's pyCycle where that is at hand.

    python benchmarks/cycle_speed.py [--shared FOLDER] [--points N] [--peer-ms MS]

With the reference folder it runs its two-shaft engine and its peer (through uv). Without, it runs the tests' sample
engine and reports its own figures alone. Times are CPU times, except for the start and the two-core figure.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
import tomli_w

from gaspath.cycle import Unit, direct, inverse, tune, unit_document
from gaspath.ingest import read_sets, write_csv
from gaspath.ingest.unit_files import load_unit

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support.engines import sample_readings, sample_unit  # noqa: E402

WORKING_POINT = ["T1", "pa", "RH", "dp_in", "dp_ex", "NPT", "P"]


def best(work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def repeated(frame: pd.DataFrame, count: int) -> pd.DataFrame:
    """So many rows, no two alike."""
    many = frame.sample(count, replace=True, random_state=0, ignore_index=True)
    return many.assign(T1=many["T1"] + many.index / count / 10)


def command(unit: Unit, points: pd.DataFrame) -> tuple[float, float, float]:
    """CPU seconds, seconds on the clock and peak megabytes of `gaspath direct`, from CSV to CSV."""
    with tempfile.TemporaryDirectory() as name:
        unit_file, points_file = Path(name, "unit.toml"), Path(name, "points.csv")
        unit_file.write_text(tomli_w.dumps(unit_document(unit)))
        with points_file.open("wb") as stream, Path(name, "out.csv").open("wb") as out:
            write_csv(points, stream)
            stream.flush()
            start = time.perf_counter()
            arguments = [sys.executable, "-m", "gaspath", "direct", unit_file, points_file]
            _, status, usage = os.wait4(subprocess.Popen(arguments, stdout=out, stderr=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit("gaspath direct failed")
        return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024


def two_core_gain(work: Callable[[], object]) -> float:
    cores, times = sorted(os.sched_getaffinity(0)), []
    for count in (1, 2):
        os.sched_setaffinity(0, cores[:count])
        times.append(best(work, clock=time.perf_counter))
    os.sched_setaffinity(0, cores)
    return times[0] / times[1]


def inputs(shared: Path) -> tuple[Unit, pd.DataFrame, pd.DataFrame]:
    """The unit, its healthy readings and readings with faults."""
    folder = shared / "engines" / "two_shaft"
    if folder.is_dir():
        healthy, faults = (read_sets(folder / f"{name}.csv", need_time=False) for name in ("baseline", "faults"))
        return load_unit(folder / "unit.toml"), healthy, faults.drop(columns=["case", "time"])
    faults = sample_readings("two_shaft", compressor_flow=-0.03, turbine_efficiency=-0.02)
    return sample_unit("two_shaft"), sample_readings("two_shaft"), faults.drop(columns="time")


def peer_seconds(shared: Path) -> float | None:
    script = shared / "peers" / "pycycle_engine.py"
    if not script.exists():
        return None
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(["uv", "run", script.resolve()], cwd=folder, capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1]) / 1e3


def main(shared: Path, count: int, peer: float | None) -> None:
    datasheet, healthy, faults = inputs(shared)
    unit = tune(datasheet, healthy).unit
    points, readings = repeated(healthy[WORKING_POINT], count), repeated(faults, count // 10)
    peer = peer or peer_seconds(shared)
    cpu, _, megabytes = command(unit, points)
    per_point = {
        "direct": best(lambda: direct(unit, points[: count // 5])) / (count // 5),
        "inverse, six indices": best(lambda: inverse(unit, readings, unit.basic_indices)) / len(readings),
        "direct by command line, CSV in and out": cpu / count,
    }
    if peer:
        print(f"pyCycle, direct: {1e3 * peer:.1f} ms a point")
    for name, seconds in per_point.items():
        print(f"{name}: {1e6 * seconds:.1f} us a point" + (f", {peer / seconds:,.0f} times pyCycle" if peer else ""))
    one_point, one_set = points[:1].copy(), readings[:1].copy()
    print(f"one direct point alone: {1e3 * best(lambda: direct(unit, one_point), 200):.2f} ms")
    print(f"one inverse point alone: {1e3 * best(lambda: inverse(unit, one_set), 200):.2f} ms")
    print(f"tuning on {len(healthy)} points: {best(lambda: tune(datasheet, healthy), 1):.2f} s")
    print(f"a warm command on one point: {min(command(unit, one_point)[1] for _ in range(3)):.2f} s")
    print(f"peak memory of the command on {count:,} points: {megabytes:.0f} MB")
    if hasattr(os, "sched_setaffinity") and len(os.sched_getaffinity(0)) > 1:
        print(f"two cores over one: {two_core_gain(lambda: direct(unit, points[: count // 2])):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--peer-ms", type=float, help="pyCycle's time from an earlier run, to save running it.")
    arguments = parser.parse_args()
    main(arguments.shared, arguments.points, arguments.peer_ms and arguments.peer_ms / 1e3)
