"""The range of working points that tuning covered, and how far a point lies outside it."""

import numpy as np

from gaspath.cycle.solver import Batch

# For each coordinate: the room beyond the sets that still counts as covered, and a long way out.
_SCALES = {
    "T1": (3.0, 30.0),
    "corrected_speed": (0.006, 0.06),
    "corrected_power": (0.06, 0.4),
    "corrected_load_speed": (0.02, 0.25),
    "VN": (0.03, 0.3),
    "IGV": (0.05, 0.4),
}


def coordinates(batch: Batch) -> dict[str, np.ndarray]:
    """Where matched points lie. Speeds and power are corrected to the design ambient, and over their design values."""
    points, design = batch.points, batch.unit.design
    root = np.sqrt(points["T1"] / design["T1"])
    return {
        "T1": points["T1"],
        "corrected_speed": np.exp(batch["log_speed"]),
        "corrected_power": batch["P"] / (points["pa"] * root) * (design["pa"] / design["P"]),
        "corrected_load_speed": points["NPT"] / root / design.get("NPT", 1.0) if batch.unit.two_shaft else root * 0 + 1,
        "VN": batch["VN"],
        "IGV": batch["IGV"],
    }


def covered_range(batch: Batch, rows: np.ndarray) -> dict[str, tuple[float, float]]:
    return {name: (float(values[rows].min()), float(values[rows].max())) for name, values in coordinates(batch).items()}


def distance_outside(batch: Batch) -> np.ndarray:
    """0 inside the covered range and about 1 a long way outside. A datasheet covers its design point alone."""
    unit, distance = batch.unit, np.zeros(len(batch.points))
    engine = unit.engine[0]
    at_design = {"T1": unit.design["T1"], "VN": engine["VN"], "IGV": engine["IGV"]}
    for name, values in coordinates(batch).items():
        room, far = _SCALES[name]
        low, high = (unit.model.covered if unit.model else {}).get(name, (at_design.get(name, 1.0),) * 2)
        np.fmax(distance, (np.abs(values - (low + high) / 2) - ((high - low) / 2 + room)) / far, out=distance)
    return distance
