"""Which taxis may serve which requests, by the line that each names.

In SUMO a rider asks for the line `taxi`, or for one operator's line such as `taxi:A`. Controllers
see each line as a number.
"""

from typing import overload

from .arrays import Bools, Ints

ANY_LINE = 0  # the number of the plain line `taxi`


@overload
def lines_match(taxi_line: int, request_line: int) -> bool: ...
@overload
def lines_match(taxi_line: Ints, request_line: Ints | int) -> Bools: ...
@overload
def lines_match(taxi_line: int, request_line: Ints) -> Bools: ...
def lines_match(taxi_line: Ints | int, request_line: Ints | int) -> Bools | bool:
    """Whether a taxi may serve a request: their lines are the same, or either is `ANY_LINE`.

    Takes numbers, or arrays that broadcast against each other. Kernels compile this same function.
    """
    return (taxi_line == request_line) | (taxi_line == ANY_LINE) | (request_line == ANY_LINE)
