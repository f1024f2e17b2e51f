"""Numba decorators that keep a function's type."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile once per installation."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))


def leaf_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so need not count references to the arrays it is handed."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy", _nrt=False)(function))


def inlined_kernel(function: _Function) -> _Function:
    """A small leaf kernel on a hot path. A call would copy every field of the tuples that it is handed."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy", _nrt=False, forceinline=True)(function))
