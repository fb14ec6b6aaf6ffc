"""Bands for a unit that has no cycle model, as shares of the reading on an absolute scale."""

from typing import NamedTuple


class Band(NamedTuple):
    accuracy: float
    below: float
    above: float


# Published for a 5 MW unit by Pinelli, Spina and Venturini (2012).
_PUBLISHED = {"T2": Band(0.0085, 0.01, 0.055), "p2": Band(0.01, 0.04, 0.03), "T6": Band(0.0075, 0.01, 0.055)}
_SPEED = Band(0.003, 0.03, 0.03)
_PRESSURE_LOSS = Band(0.06, 0.2, 0.2)
_POWER_OR_FLOW = Band(0.03, 0.15, 0.1)


def default_band(name: str) -> Band:
    """The published band, or that of the most similar quantity."""
    if name in _PUBLISHED:
        return _PUBLISHED[name]
    if name.startswith("dp_"):
        return _PRESSURE_LOSS
    return {"T": _PUBLISHED["T6"], "p": _PUBLISHED["p2"], "N": _SPEED}.get(name[0], _POWER_OR_FLOW)
