"""The one door to numba. Where it cannot be imported, kernels run as plain Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

try:
    import numba
except ImportError:
    numba = None

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **flags: Any) -> F:
    if numba is None:
        return function
    flags.update(nogil=True, error_model="numpy")
    try:
        # numba caches beside the source or, if that is read-only, in the user's cache folder.
        return cast(F, numba.njit(cache=True, **flags)(function))
    except RuntimeError:  # Neither can be written: compile in each process.
        return cast(F, numba.njit(**flags)(function))


def kernel(function: F) -> F:
    """Compile on first use, cache on disk and release the GIL.

    The cache is keyed by the kernel's own file, so a kernel calls only kernels of that file.
    Pass writable C-contiguous arrays: any other kind costs a second compilation.
    """
    return _compile(function)


def vector_kernel(function: F) -> F:
    """A `kernel` whose sums may be reordered, so that its loops use vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz"})
