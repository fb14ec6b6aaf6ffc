"""Condition monitoring for gas turbines.

The names in `__all__` are the public Python API. Every module and name below this package is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gaspath.errors import GaspathError, InputError

if TYPE_CHECKING:
    from gaspath._public import (
        Narx,
        SensorStudy,
        Tuning,
        Unit,
        analyse,
        diagnose,
        direct,
        fit_baseline,
        inverse,
        life,
        read,
        sensor_study,
        transient,
        tune,
    )

__all__ = [
    "GaspathError",
    "InputError",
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


def __getattr__(name: str) -> Any:
    """Loads the API on first use, so that a command imports only what it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'gaspath' has no attribute {name!r}")
    return getattr(importlib.import_module("gaspath._public"), name)


def __dir__() -> list[str]:
    return list(__all__)
