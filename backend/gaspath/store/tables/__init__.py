"""The tables. Importing this package imports every module in it, so that `Base.metadata` is complete."""

import importlib
import pkgutil

from gaspath.store.tables.base import Base, Id, Now, UnitId

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["Base", "Id", "Now", "UnitId"]
