"""What became of a file's rows in an import."""

import gzip
import io
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from gaspath.ingest.findings import Findings
from gaspath.ingest.writing import write_csv
from gaspath.quantities import to_clean

SHOWN = 100
_SHOWN_PER_REASON = 25


def left_out_summary(findings: Findings) -> list[dict[str, Any]]:
    """Each reason, with its count and its first cases by row."""
    ordered = sorted(findings.left_out, key=lambda item: item.row)
    return [
        {
            "reason": reason,
            "count": count,
            "first": [asdict(item) for item in ordered if item.reason == reason][:_SHOWN_PER_REASON],
        }
        for reason, count in findings.counts.items()
    ]


def summary(sets: pd.DataFrame, conflicts: pd.DataFrame, findings: Findings) -> dict[str, Any]:
    """`sets` has `row`, `time` and `result`; `conflicts` has `time`, `quantity`, `stored` and `given`."""
    return {
        "first_time": sets["time"].iloc[0].isoformat(),
        "last_time": sets["time"].iloc[-1].isoformat(),
        "results": [
            {"result": result, "count": len(rows), "rows": _ranges(rows.to_numpy())}
            for result, rows in sets.groupby("result", observed=True)["row"]
        ],
        "conflicts": [
            conflict | {"time": conflict["time"].isoformat()}
            for conflict in _with_rows(conflicts.head(SHOWN), sets).to_dict("records")
        ],
        "left_out": left_out_summary(findings),
        "remarks": findings.remarks[:SHOWN],
    }


def _ranges(rows: np.ndarray) -> list[list[int]]:
    """The first runs of consecutive rows, each as its first and last."""
    rows = np.unique(rows[rows > 0])
    breaks = np.flatnonzero(np.diff(rows) > 1)
    firsts, lasts = np.r_[rows[:1], rows[breaks + 1]], np.r_[rows[breaks], rows[-1:]]
    return np.column_stack([firsts, lasts])[:SHOWN].tolist()


def _with_rows(conflicts: pd.DataFrame, sets: pd.DataFrame) -> pd.DataFrame:
    """In clean units."""
    conflicts = conflicts.astype({"stored": float, "given": float, "time": sets["time"].dtype})
    conflicts["row"] = sets["row"].to_numpy()[sets["time"].searchsorted(conflicts["time"])]
    for quantity, places in conflicts.groupby("quantity").groups.items():
        sides = ["stored", "given"]
        conflicts.loc[places, sides] = to_clean(str(quantity), conflicts.loc[places, sides])
    return conflicts


def report(sets: pd.DataFrame, conflicts: pd.DataFrame, findings: Findings) -> bytes:
    """A gzipped CSV: a line per set, then one per conflicting value, then one per row or cell left out."""
    columns = ["row", "time", "result", "column", "text", "stored", "given"]
    left_out = pd.DataFrame(
        [(item.row, f"left out as {item.reason}", item.column, item.text) for item in findings.left_out],
        columns=["row", "result", "column", "text"],
    )
    clashes = _with_rows(conflicts, sets).rename(columns={"quantity": "column"}).assign(result="conflicting value")
    packed = io.BytesIO()
    with gzip.open(packed, "wb", compresslevel=1) as stream:
        for place, part in enumerate((sets, clashes, left_out.sort_values("row", kind="stable"))):
            write_csv(part.reindex(columns=columns), stream, headers=place == 0)
    return packed.getvalue()
