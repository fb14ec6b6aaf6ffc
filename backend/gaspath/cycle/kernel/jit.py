"""The two decorators of compiled code, and a cache of machine code that is keyed by the text of its sources.

numba's own cache goes by the path and date of one file: it misses an edit to a callee in another file, and
it cannot write into a read-only install.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN marks a missing value and a failed state, so the flags that assume it away are left out.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}


def jitable(function: Function) -> Function:
    """A function that is plain Python when Python calls it, and compiled into any compiled caller.

    It may not create arrays: without reference counting, passing one costs nothing.
    """
    return register_jitable(_nrt=False, **_OPTIONS)(function)


def compiled(function: Function) -> Function:
    """An entry point from Python into machine code. It releases the GIL and is cached on disk.

    The cache is keyed by the kernel's sources and the function's own file.
    """
    return compiled_with()(function)


def compiled_with(*sources: Path) -> Callable[[Function], Function]:
    """As `compiled`, for a function that calls compiled code in these other files as well."""

    def decorate(function: Function) -> Function:
        dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
        folder = _cache_folder(Path(function.__code__.co_filename), *sources)
        if folder and dispatcher is not function:
            dispatcher._cache = _cache_in(folder)(function)
        return cast(Function, dispatcher)

    return decorate


@cache
def _cache_folder(*sources: Path) -> Path | None:
    """The first folder that can be written, named after the sources. Without one, each process compiles anew."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]}".encode())
    for path in [*sorted(Path(__file__).parent.glob("*.py")), *sources]:
        digest.update(path.read_bytes())
    for root in (_user_root, _temporary_root):
        try:
            folder = root() / f"kernel-{digest.hexdigest()[:20]}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):
            continue
        return folder
    return None


def _user_root() -> Path:
    return Path(os.environ.get("GASPATH_CACHE_DIR") or platformdirs.user_cache_dir("gaspath"))


def _temporary_root() -> Path:
    """A folder of this user's alone: what is in it gets executed."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    root = Path(tempfile.gettempdir()) / f"gaspath-cache-{user}"
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    if os.name == "posix" and (found.st_uid != user or found.st_mode & 0o077):
        raise PermissionError(f"{root} is open to other users")
    return root


def _cache_in(folder: Path) -> type[caching.FunctionCache]:
    class Locator(caching._CacheLocator):
        def get_cache_path(self) -> str:
            return str(folder)

        def get_source_stamp(self) -> str:
            return folder.name

        def get_disambiguator(self) -> str:
            return "0"

        @classmethod
        def from_function(cls, *_: object) -> "Locator":
            return cls()

    class Implementation(caching.CompileResultCacheImpl):
        _locator_classes = [Locator]  # type: ignore[list-item]  # noqa: RUF012

    class Cache(caching.FunctionCache):
        _impl_class = Implementation

        def load_overload(self, signature: Any, context: Any) -> Any:
            """numba would first import all that its compiler knows, which is most of a command's start."""
            rtsys.initialize(context)
            try:
                return self._load_overload(signature, context)
            except Exception:  # A damaged file can raise anything. Compiling again replaces it.
                self.flush()
                return None

    return Cache
