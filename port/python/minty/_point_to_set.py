"""Operators whose values are sets, as those of minty/point_to_set.hpp."""
from dataclasses import dataclass
from typing import Callable, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats


@dataclass(frozen=True, eq=False)
class Ray:
    """origin + t direction, for t >= 0"""

    origin: ArrayLike
    direction: ArrayLike


@dataclass(frozen=True, eq=False)
class Intervals:
    """Every vector between the two. A side may be infinite."""

    lower: ArrayLike
    upper: ArrayLike


@dataclass(frozen=True, eq=False)
class Hull:
    """The convex hull of the rows."""

    generators: ArrayLike


Value = Union[Ray, Intervals, Hull]


@dataclass(frozen=True, eq=False)
class PointToSet:
    function: Callable[[Floats], Value]
    max_generators: int

    def encoded(self, x: Floats) -> Floats:
        """T(x) as the bridge reads it: its kind, and then `max_generators` vectors."""
        value = self.function(x)
        if isinstance(value, Hull):
            given = check.real_array("generators", value.generators)
            count = max(given.size // x.size, 1)
            if count > self.max_generators:
                raise ValueError(f"T(x) has {count} generators; raise max_generators")
            kind, vectors = 2, list(check.shaped("generators", given, (count, x.size)))
        elif isinstance(value, (Ray, Intervals)):
            kind = int(isinstance(value, Intervals))
            vectors = [check.shaped(name, side, x.shape) for name, side in vars(value).items()]
        else:
            raise TypeError("T(x) must be a minty.Ray, Intervals or Hull, not "
                            + type(value).__name__)
        return np.append(kind, np.resize(vectors, (self.max_generators, x.size)))


def point_to_set(function: Callable[[Floats], Value], max_generators: int = 8) -> PointToSet:
    """The operator whose value at x is the Ray, Intervals or Hull that the function returns."""
    check.function("function", function)
    return PointToSet(function, check.integer("max_generators", max_generators, 2, 64))
