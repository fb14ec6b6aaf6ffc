"""What is uncertain in a comparison of readings with the model: the sensors, and the model itself."""

from collections.abc import Sequence

import numpy as np

from gaspath.cycle.kernel.records import RESULT_FIELD
from gaspath.cycle.unit import Sensors, Uncertainty, Unit

# Standard uncertainties of ordinary plant instruments.
FIELD_SENSORS: dict[str, Uncertainty] = {
    "T1": Uncertainty(0.5),
    "pa": Uncertainty(relative=0.001),
    "RH": Uncertainty(0.03),
    "VN": Uncertainty(0.005),
    "IGV": Uncertainty(0.005),
    "T2": Uncertainty(1.5),
    "T4": Uncertainty(6.0),
    "T5": Uncertainty(3.0),
    "Q": Uncertainty(relative=0.02),
    **dict.fromkeys(("T3", "T6", "T7"), Uncertainty(2.0)),
    **dict.fromkeys(("dp_in", "dp_ex"), Uncertainty(10.0, 0.02)),
    **dict.fromkeys(("dp_air", "dp_gas"), Uncertainty(relative=0.02)),
    **dict.fromkeys(("NGG", "NPT"), Uncertainty(relative=0.001)),
    **dict.fromkeys(("P", "Pe", "Mf"), Uncertainty(relative=0.007)),
    **dict.fromkeys(("p2", "p5", "pressure_ratio"), Uncertainty(relative=0.003)),
    **dict.fromkeys(("M1", "M_exhaust"), Uncertainty(relative=0.015)),
}

# The map coordinates along which a fault moves each index's component away from where tuning saw it.
COORDINATES = {
    "compressor_flow": ("throttle",),
    "compressor_efficiency": ("throttle",),
    "turbine_flow": ("turbine_speed", "turbine_expansion"),
    "turbine_efficiency": ("turbine_speed", "turbine_expansion"),
    "power_turbine_flow": ("power_turbine_speed", "power_turbine_expansion"),
    "power_turbine_efficiency": ("power_turbine_speed", "power_turbine_expansion"),
}
DATASHEET_SD = 0.015  # Of each map value of a unit that was never tuned, at its design point,
FAR_SD = 0.02  # and what any unit adds to that a long way outside its covered range.
_UNTUNED_SLOPE_SD = 0.1
_UNTUNED_SCATTER = 0.005
_LEAST_SCATTER = 1e-4


def unit_sensors(unit: Unit) -> dict[str, Uncertainty]:
    """As stated, else field instruments, scaled by the scatter that tuning saw in the unit's own readings."""
    if "field sensors" not in unit.cache:
        scales = unit.model.noise if unit.model else {}
        unit.cache["field sensors"] = {name: each.times(scales.get(name, 1.0)) for name, each in FIELD_SENSORS.items()}
    return unit.cache["field sensors"] | dict(unit.sensors)


def outer_sum(factors: np.ndarray) -> np.ndarray:
    """The covariance [row, m, m] of independent errors whose effects are `factors` [row, error, m]."""
    return np.ascontiguousarray(factors.transpose(0, 2, 1)) @ factors


def diagonal(matrices: np.ndarray) -> np.ndarray:
    """A writable view of each matrix's diagonal."""
    return np.einsum("nii->ni", matrices)


def noise_covariance(
    sensors: Sensors,
    names: Sequence[str],
    values: np.ndarray,
    causes: Sequence[str],
    at: np.ndarray,
    slopes: np.ndarray,
) -> np.ndarray:
    """Of the log residuals, from the sensors of the measurements and, through `slopes`, of the working point."""
    spread = np.fmax(_sensor_sd(sensors, causes, at), 0)
    covariance = outer_sum(slopes * spread[:, :, None])
    diagonal(covariance)[:] += (_sensor_sd(sensors, names, values) / values) ** 2
    return covariance


def _sensor_sd(sensors: Sensors, names: Sequence[str], values: np.ndarray) -> np.ndarray:
    absolute, relative = np.array([sensors.get(name) or FIELD_SENSORS[name] for name in names]).reshape(-1, 2).T
    return np.sqrt(absolute**2 + (relative * values) ** 2)


def scatter_covariance(unit: Unit, names: Sequence[str], given: Sequence[str], slopes: np.ndarray) -> np.ndarray:
    """The model's error on healthy sets, as tuning found it.

    Tuning may have set the load by another quantity. Its error in a quantity that is now `given` then passes into
    the measurements along `slopes`: d ln(measurement) / d ln(given), [row, given, m].
    """
    count, size = len(slopes), len(names)
    if unit.model is None:
        return np.tile(np.eye(size) * _UNTUNED_SCATTER**2, (count, 1, 1))
    key = ("scatter", *names, *given)
    if key not in unit.cache:
        pick = np.array([[name == other for other in unit.model.quantities] for name in (*names, *given)], float)
        unit.cache[key] = pick @ unit.model.covariance @ pick.T
    joint = unit.cache[key]
    covariance = np.tile(joint[:size, :size] + np.eye(size) * _LEAST_SCATTER**2, (count, 1, 1))
    if joint[size:].any():
        cross = joint[:size, size:] @ slopes
        covariance += slopes.transpose(0, 2, 1) @ joint[size:, size:] @ slopes - cross - cross.transpose(0, 2, 1)
    return covariance


def map_sd(unit: Unit, distance: np.ndarray, shift: np.ndarray | None) -> np.ndarray:
    """The uncertainty of each basic index's map value [row, index] that healthy sets could not reveal.

    It comes from the `distance` outside the covered range, and from the `shift` of the results by a fault.
    """
    variance = np.empty((len(distance), len(unit.basic_indices)))
    variance[:] = ((FAR_SD * distance) ** 2 + (0 if unit.model else DATASHEET_SD**2))[:, None]
    if shift is not None:
        known = unit.model.slope_sd if unit.model else {}
        for column, index in enumerate(unit.basic_indices):
            for name in COORDINATES.get(index, ()):
                variance[:, column] += (
                    known.get(f"{index}:{name}", _UNTUNED_SLOPE_SD) * shift[:, RESULT_FIELD[name]]
                ) ** 2
    return np.sqrt(variance)
