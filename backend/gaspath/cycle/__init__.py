"""The steady cycle program, forwards and backwards. Frames are in inner units, as in `gaspath.quantities`."""

from gaspath.cycle.characteristics import clean_inlet_loss, compressor_lines
from gaspath.cycle.direct import available, direct
from gaspath.cycle.inverse import inverse
from gaspath.cycle.linear import Linearization, linearize
from gaspath.cycle.noise import sensor_uncertainty
from gaspath.cycle.points import measurements, working_point
from gaspath.cycle.study import EXPECTED_CHANGE, SensorStudy, choose_indices, sensor_study
from gaspath.cycle.tuning import Tuning, tune
from gaspath.cycle.unit import Sensors, Uncertainty, Unit
from gaspath.cycle.unit_file import estimates, parse_unit, unit_document, with_table

__all__ = [
    "EXPECTED_CHANGE",
    "Linearization",
    "SensorStudy",
    "Sensors",
    "Tuning",
    "Uncertainty",
    "Unit",
    "available",
    "choose_indices",
    "clean_inlet_loss",
    "compressor_lines",
    "direct",
    "estimates",
    "inverse",
    "linearize",
    "measurements",
    "parse_unit",
    "sensor_study",
    "sensor_uncertainty",
    "tune",
    "unit_document",
    "with_table",
    "working_point",
]
