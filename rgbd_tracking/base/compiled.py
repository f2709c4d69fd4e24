"""How hot loops are compiled."""

import fcntl
import gc
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from rgbd_tracking.base.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_listeners: list[Callable[[str], None]] = []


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
        _take_turns(dispatcher, f"{index._index_path}.lock")
    return cast(Function, dispatcher)


@contextmanager
def on_compiling(listener: Callable[[str], None]) -> Iterator[None]:
    """`listener` is given the name of each kernel that is not in the cache."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def _take_turns(dispatcher: Any, lock: str) -> None:
    """A process that needs what another is compiling waits, and then finds it in the cache."""
    load_or_compile, compile_anew = dispatcher.compile, dispatcher._compiler.compile

    def locked(signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            with suppress(OSError):
                fcntl.flock(stack.enter_context(Path(lock).open("a")), fcntl.LOCK_EX)
            return load_or_compile(signature)

    def announced(*arguments: Any) -> Any:
        for listener in _listeners:
            listener(dispatcher.py_func.__name__)
        # The compiler makes millions of objects, and collecting among them takes a fifth of it.
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return compile_anew(*arguments)
        finally:
            if was_enabled:
                gc.enable()

    dispatcher.compile, dispatcher._compiler.compile = locked, announced
