"""What the analysis needs from a baseline, whichever kind it is."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gaspath.analysis.sets import Sets
from gaspath.analysis.windows import Flags, Floats

FILTER = "dp_in"
INNER_SDS = 3.0  # a sensor's accuracy, in standard uncertainties
_GROSS_ERRORS = {"T1": 0.04, "pa": 0.01, "RH": 0.5, "dp_in": 3.0, "dp_ex": 3.0, "VN": 0.3, "IGV": 0.3}


def gross_error(name: str) -> float:
    """The standard deviation of a wrong entry that is not obvious by itself, as a share of the value."""
    return _GROSS_ERRORS.get(name, 0.08)


@dataclass(frozen=True)
class Expectation:
    """Per set: the healthy unit's readings."""

    values: Sets
    extrapolated: Flags
    reason: NDArray[np.object_]  # why there are no values, or ""
    variant: Floats  # which of the baseline's responses holds: 0, unless a stand-in for the reference sets the load


@dataclass(frozen=True)
class Response:
    """How the normalized values answer noise, faults and wrong entries. Vectors follow `names`."""

    names: tuple[str, ...]
    correlation: Floats  # of their noise, which shares that of the working point
    fault_covariance: Floats  # over all sudden changes of health
    wrong_input: Mapping[str, Floats]  # the shift that a gross error in a working-point reading causes
    fault_below: Floats  # the largest fall and rise that one of the five faults causes, both positive
    fault_above: Floats


class Baseline(Protocol):
    """The healthy unit."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The readings that make up the working point."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The measurements that it can predict, the filter's loss apart."""

    @property
    def usual(self) -> Mapping[str, float]:
        """The size of the readings when the unit runs."""

    def response(self, variant: int) -> Response: ...

    def expect(self, readings: Sets) -> Expectation:
        """Each row's values depend on that row alone."""

    def uncertainty(self, readings: Sets) -> Sets:
        """The relative standard deviation of each healthy reading about its expected value."""
