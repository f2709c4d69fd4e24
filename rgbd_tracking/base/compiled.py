"""Decorators that compile hot loops with Numba.

Two things here use private parts of Numba, so setup.py bounds its version. Each has a fallback
that is slower and gives the same results.
"""

import gc
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.extending import register_jitable

from rgbd_tracking.base.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_LOCK_TIMEOUT = 120.0
"""Seconds to wait for another process to compile a kernel, before compiling it here too."""
_thread_lock = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile with Numba on first use: cached on disk, without the GIL, dividing as NumPy does."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, but free to reorder sums so as to vectorise. Its numbers must be finite."""
    return _compile(function, fastmath=True)


def inline_kernel(function: Function) -> Function:
    """Like `kernel`, for a few lines that other kernels call in their inner loops."""
    return _compile(function, inline="always")


def inner_kernel(function: Function) -> Function:
    """For a function that only kernels call, and that allocates nothing.

    It has no wrapper for Python and counts no references to its arrays, which makes it quicker
    both to compile and to call. Called from Python, it runs uncompiled.
    """
    options = _if_supported(_nrt=False, no_cfunc_wrapper=True)
    return cast(Function, register_jitable(error_model="numpy", **options)(function))


def _if_supported(**options: bool) -> dict[str, bool]:
    """Private: no documented option turns off reference counts or the C wrapper."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", **_if_supported(no_cfunc_wrapper=True)}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the installation nor the user's cache folder is writable.
        setattr(numba.config, "CACHE_DIR", tempfile.mkdtemp(prefix="rgbd_tracking"))  # noqa: B010
        dispatcher = numba.njit(cache=True, **options)(function)
    try:
        _key_cache_on_imports(dispatcher, function)
    except AttributeError:
        warnings.warn(
            f"Numba {numba.__version__} is not supported: kernels are compiled on every run",
            stacklevel=1,
        )
        return cast(Function, numba.njit(**options)(function))
    _compile_under_lock(dispatcher, function)
    return cast(Function, dispatcher)


def _key_cache_on_imports(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Private: Numba's cache watches a kernel's own file only, not the files that it calls into."""
    index = dispatcher._cache._cache_file
    # Numba compares the version before it unpickles anything, so a stale class is never loaded.
    with suppress(OSError):  # Without sources, there are none that could change.
        index._version += source_digest(function.__module__, function.__code__.co_filename)
        index._source_stamp = None


def _compile_under_lock(dispatcher: Any, function: Callable[..., Any]) -> None:
    """A process that needs a kernel that another is compiling waits, then loads it from disk."""
    load_or_compile = dispatcher.compile
    path = Path(dispatcher.stats.cache_path, f"{function.__module__}.{function.__name__}.lock")

    def locked(signature: Any) -> Any:
        with _thread_lock, ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # A time-out, or a disk without locks.
                stack.enter_context(FileLock(path, timeout=_LOCK_TIMEOUT))
            # The compiler makes millions of objects: collecting garbage takes a fifth of its time.
            if gc.isenabled():
                gc.disable()
                stack.callback(gc.enable)
            return load_or_compile(signature)

    dispatcher.compile = locked
