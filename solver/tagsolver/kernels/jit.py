"""The one place where numba's options are set."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from tagsolver import compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counts (`_nrt`). They are serial: threads come from callers.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class KernelCache(FunctionCache):
    """numba's disk cache, made to notice edits to the files that other kernels draw on, and to load quickly."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        files = [Path(__file__).with_name(name) for name in ("lanes.py", "planes.py", "sweeps.py", "adi.py")]
        shared = b"".join(file.read_bytes() for file in files if file.exists())
        return super()._index_key(sig, codegen), hashlib.sha256(shared).digest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first imports everything that numba can compile, which finished code does not need.
        try:
            loaded = self._load_overload(sig, target_context)
        except Exception:  # a damaged cache file can fail in any way; compiling again replaces it
            self.flush()
            loaded = None
        if loaded is None:
            compiling.begin()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        compiling.end()
        try:
            super().save_overload(sig, data)
        except OSError:
            self.disable()  # a full disk costs a compile at the next launch, not this run


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached where there is room to write."""
    dispatcher = numba.njit(**OPTIONS)(function)
    try:
        dispatcher._cache = KernelCache(function)
    except RuntimeError:
        dispatcher._cache.disable()
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A `part` that is so small, and called so often, that a call would cost more than its work."""
    return _inner(function, forceinline=True)


def part(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached inside them."""
    return _inner(function)


def pasted(function: Function) -> Function:
    """A `part` that mostly calls others. Compiling it only within its caller saves compiling them once more."""
    return _inner(function, inline="always")


def _inner(function: Function, **options: bool | str) -> Function:
    """numba would compile it again for every constant that it is called with, which lengthens the first launch."""
    dispatcher = numba.njit(**OPTIONS, no_cpython_wrapper=True, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, named: template(tuple(map(numba.types.unliteral, args)), named)
    return cast(Function, dispatcher)
