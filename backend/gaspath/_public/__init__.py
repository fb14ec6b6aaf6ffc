"""The public Python API: the commands that need no database, over pandas frames in clean units."""

from gaspath._public.learned import Narx, life
from gaspath._public.model import SensorStudy, Tuning, direct, inverse, sensor_study, transient, tune
from gaspath._public.monitoring import analyse, diagnose, fit_baseline
from gaspath._public.tables import read
from gaspath._public.unit import Unit

__all__ = [
    "Narx",
    "SensorStudy",
    "Tuning",
    "Unit",
    "analyse",
    "diagnose",
    "direct",
    "fit_baseline",
    "inverse",
    "life",
    "read",
    "sensor_study",
    "transient",
    "tune",
]
