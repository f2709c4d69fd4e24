"""How hot loops are compiled."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from rgbd_tracking.base.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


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
    jit = register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
    return cast(Function, jit(function))


def _compile(function: Function, **options: Any) -> Function:
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    try:
        dispatcher = jit(function)
    except RuntimeError:
        # Neither the installation nor the user's cache folder is writable.
        setattr(numba.config, "CACHE_DIR", tempfile.mkdtemp(prefix="rgbd_tracking"))  # noqa: B010
        dispatcher = jit(function)
    # Numba watches only the function's own file, though what it calls is compiled into it. The
    # digest goes in the version, which is checked before any stale class could be unpickled.
    with suppress(AttributeError, OSError):
        index = dispatcher._cache._cache_file
        index._version += source_digest(function.__module__, function.__code__.co_filename)
        index._source_stamp = None
    return cast(Function, dispatcher)
