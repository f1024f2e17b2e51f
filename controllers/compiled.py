"""Decorators that compile a function with Numba, and keep its type for the type checker."""

from collections.abc import Callable, Sequence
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


def pasted_kernel(function: _Function) -> _Function:
    """A short leaf kernel that calls large ones, and is compiled only as part of its callers.

    Numba optimises a kernel anew with each one above it, so each level of calls costs seconds.
    """
    return _compiled(function, _nrt=False, inline="always")


def _compiled(function: _Function, **options: bool | str) -> _Function:
    # No kernel is passed as a value, so none needs the C entry point that is for that.
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # Numba's public way to choose a cache is a setting for the whole process, which would apply to
    # the user's own code too.
    dispatcher._cache = KernelCache(dispatcher)
    _ignore_literals(dispatcher)
    return cast(_Function, dispatcher)


def _ignore_literals(dispatcher: Any) -> None:
    """Numba would compile a kernel once more for each constant, such as 0, that is passed to it."""
    call_template = dispatcher.get_call_template

    def without_literals(arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
        return call_template(tuple(map(numba.types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = without_literals
