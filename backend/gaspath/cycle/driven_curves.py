"""The maker's curves of a driven compressor, carried to another suction state and gas by similarity."""

from dataclasses import dataclass

import numpy as np

# How far beyond the curves they are still read: a share of a line's span of flow, and of the outer lines' speeds.
FLOW_MARGIN = 0.1
SPEED_MARGIN = 0.15
_POSITIONS = np.linspace(0, 1, 41)


@dataclass(frozen=True, eq=False)
class Curves:
    """One quantity along speed lines.

    A line is known by its speed over the speed of sound at suction, and a point on it by volume flow over speed.
    `values` holds each line at even steps from its least flow to its greatest.
    """

    mach: np.ndarray
    least_flow: np.ndarray
    greatest_flow: np.ndarray
    values: np.ndarray

    @classmethod
    def from_points(cls, speed: np.ndarray, volume_flow: np.ndarray, value: np.ndarray, sound_speed: float) -> "Curves":
        speeds = np.unique(speed)
        least, greatest, values = [], [], []
        for line_speed in speeds:
            on_line = speed == line_speed
            order = np.argsort(volume_flow[on_line])
            flow = volume_flow[on_line][order] / line_speed
            least.append(flow[0])
            greatest.append(flow[-1])
            values.append(np.interp(flow[0] + _POSITIONS * (flow[-1] - flow[0]), flow, value[on_line][order]))
        return cls(speeds / sound_speed, np.array(least), np.array(greatest), np.array(values))

    def at(self, speed: np.ndarray, volume_flow: np.ndarray, sound_speed: np.ndarray) -> np.ndarray:
        """The quantity at each point, or NaN off the curves."""
        mach = speed / sound_speed
        least = np.interp(mach, self.mach, self.least_flow)
        position = (volume_flow / speed - least) / (np.interp(mach, self.mach, self.greatest_flow) - least)
        weights = [np.interp(mach, self.mach, line) for line in np.eye(len(self.mach))]
        value = sum(weight * _along(line, position) for weight, line in zip(weights, self.values, strict=True))
        within_speed = (mach > self.mach[0] * (1 - SPEED_MARGIN)) & (mach < self.mach[-1] * (1 + SPEED_MARGIN))
        return np.where(within_speed & (np.abs(position - 0.5) < 0.5 + FLOW_MARGIN), value, np.nan)


def _along(line: np.ndarray, position: np.ndarray) -> np.ndarray:
    """A line's value, continued straight beyond its ends."""
    step = _POSITIONS[1]
    below = np.minimum(position, 0) * (line[1] - line[0]) / step
    above = np.maximum(position - 1, 0) * (line[-1] - line[-2]) / step
    return np.interp(position, _POSITIONS, line) + below + above
