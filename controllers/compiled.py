"""Decorators that compile a function with Numba, and keep its type for the type checker."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on the first call, and keep the result in the user's cache folder."""
    return _compiled(function)


def leaf_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return _compiled(function, _nrt=False)


def inlined_kernel(function: _Function) -> _Function:
    """A small leaf kernel on a hot path, where a call would copy every field of its tuples."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: _Function, **options: bool) -> _Function:
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    # Numba's public way to choose a cache is a setting for the whole process, which would apply to
    # the user's own code too.
    dispatcher._cache = KernelCache(dispatcher)
    return cast(_Function, dispatcher)
