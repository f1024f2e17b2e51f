"""Names for the array types."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Ints32: TypeAlias = NDArray[np.int32]
Bools: TypeAlias = NDArray[np.bool_]
Table: TypeAlias = NDArray[Any]  # a structured array: one record per row, with named columns
NamedArrays: TypeAlias = dict[str, NDArray[Any]]
Row: TypeAlias = Any  # one record of a Table
