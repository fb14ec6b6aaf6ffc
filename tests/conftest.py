"""Loads the shared fixtures: every module of `tests/support` is a pytest plugin."""

import os
import pkgutil
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

pytest_plugins = [f"support.{m.name}" for m in pkgutil.iter_modules([str(Path(__file__).parent / "support")])]
