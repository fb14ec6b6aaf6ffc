"""Time and memory of `gaspath analyse` on a log and on one ten times as long, and the cost of one new reading.

Run: python benchmarks/analysis_scale.py [SETS]     (SETS is the shorter log; default 50,000)
Exits 1 if the longer log takes over twelve times as long, or over 2 GB.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

SPACINGS = ("1min", "1h")  # in an hourly log every set is an anchor of the trends, which costs most


def write_files(folder: Path, count: int, every: str) -> None:
    import numpy as np
    import tomli_w

    from gaspath.cycle import unit_document
    from gaspath.ingest import write_csv
    from support.engines import tuned_unit
    from support.logs import seasonal_log

    dirt = np.arange(count) % 20_000 / 20_000
    log = seasonal_log("two_shaft", count, every=every, start="1968-01-01", compressor_flow=-0.025 * dirt)
    log.loc[::97, "p2"] *= 1.1
    (folder / "unit.toml").write_text(tomli_w.dumps(unit_document(tuned_unit("two_shaft"))), encoding="utf-8")
    with (folder / "log.csv").open("wb") as stream:
        write_csv(log, stream)


def measure(count: int, every: str) -> tuple[float, float]:
    """CPU seconds and peak gigabytes of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts from its parent's, so this process holds no log.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_files, Path(folder), count, every).result()
        command = [sys.executable, "-m", "gaspath", "analyse", "unit.toml", "log.csv"]
        _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("gaspath analyse failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def one_new_reading() -> float:
    """CPU seconds of the per-set stage for one set behind its context."""
    from gaspath.analysis.main import Settings, examine, reach
    from support.engines import tuned_unit
    from support.logs import seasonal_log

    settings, unit, times = Settings(), tuned_unit("two_shaft"), []
    log = seasonal_log("two_shaft", reach(settings).examine + 1, every="1min")
    for _ in range(50):
        start = time.process_time()
        examine(unit, log, settings, context=len(log) - 1)
        times.append(time.process_time() - start)
    return sorted(times)[len(times) // 2]


def main(count: int) -> None:
    met = True
    for every in SPACINGS:
        (short, _), (long, memory) = measure(count, every), measure(10 * count, every)
        print(
            f"a set every {every}: {count:,} sets {short:.1f} s, {10 * count:,} sets {long:.1f} s of CPU;"
            f" ratio {long / short:.1f} (target 12), peak {memory:.2f} GB (target 2)"
        )
        met &= long <= 12 * short and memory < 2
    print(f"one new reading: {1000 * one_new_reading():.1f} ms")
    sys.exit(not met)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000)
