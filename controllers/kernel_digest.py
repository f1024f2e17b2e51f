"""A digest of all that goes into a compiled kernel, in whichever file it stands."""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_PLAIN_VALUES = (bool, int, float, complex, str, bytes, np.generic, np.dtype, type(None))
_CLASS_LAYOUT = ("_fields", "_field_defaults", "__members__")
_DIGITS = 16  # enough to rule out a chance match, and short enough for a file name


def code_digest(kernel: Any) -> str:
    """A digest of a kernel, those that it calls, and their constants.

    Comments and line numbers do not count.
    """
    package = kernel.py_func.__module__.partition(".")[0]
    parts = [sys.version, numba.__version__, *_Reader(package).describe(kernel)]
    return _digest(parts)


def call_digest(argument_types: Any, processor: Any) -> str:
    """A digest that tells one kernel's versions apart, by argument types and processor."""
    parts = [repr(processor)]
    for kind in argument_types:
        parts += _describe_type(kind)
    return _digest(parts)


def _digest(parts: list[str]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_DIGITS]


def _describe_type(kind: Any) -> Iterator[str]:
    """Numba's name for a named tuple leaves out its fields, on whose order compiled code relies."""
    yield str(kind)
    if isinstance(kind, numba.types.BaseNamedTuple):
        yield f"{kind.instance_class.__module__} {kind.fields}"
    if isinstance(kind, numba.types.BaseTuple):
        for member in kind.types:
            yield from _describe_type(member)


class _Reader:
    """Follows a kernel's global names, whose values Numba builds into the compiled code."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[FunctionType] = set()

    def describe(self, value: Any) -> Iterator[str]:
        """Texts that change whenever the value does, or any of the package's code that it uses."""
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            yield repr(sorted(value.targetoptions.items()))
            yield from self._function(value.py_func)
        elif isinstance(value, FunctionType) and self._is_own(value.__module__):
            yield from self._function(value)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
        elif isinstance(value, tuple):
            yield f"tuple of {len(value)} {getattr(value, '_fields', '')}"
            for member in value:
                yield from self.describe(member)
        elif isinstance(value, frozenset):
            yield repr(sorted(map(repr, value)))
        elif isinstance(value, _PLAIN_VALUES):
            yield repr(value)
        else:
            # A module, a class or another package's function: its name, and the fields or members
            # of a named tuple or an enumeration.
            name = getattr(value, "__name__", type(value).__name__)
            yield f"{getattr(value, '__module__', '')} {name}"
            yield repr([getattr(value, attribute, None) for attribute in _CLASS_LAYOUT])

    def _function(self, function: FunctionType) -> Iterator[str]:
        yield f"{function.__module__} {function.__qualname__}"
        if function not in self._seen:
            self._seen.add(function)
            yield from self.describe(function.__defaults__)
            captured = tuple(cell.cell_contents for cell in function.__closure__ or ())
            yield from self.describe(captured)
            yield from self._code(function.__code__, function.__globals__)

    def _code(self, code: CodeType, global_values: dict[str, Any]) -> Iterator[str]:
        yield f"{code.co_code.hex()} {code.co_names} {code.co_varnames}"
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from self._code(constant, global_values)
            else:
                yield from self.describe(constant)
        yield from self._named(code.co_names, global_values, ())

    def _named(
        self, names: tuple[str, ...], values: dict[str, Any], within: tuple[ModuleType, ...]
    ) -> Iterator[str]:
        """The values of those names, also where one is written as `module.name`."""
        for value in (values[name] for name in names if name in values):
            yield from self.describe(value)
            is_own_module = isinstance(value, ModuleType) and self._is_own(value.__name__)
            if is_own_module and value not in within:
                yield from self._named(names, vars(value), (*within, value))

    def _is_own(self, module: str) -> bool:
        return module.partition(".")[0] == self._package
