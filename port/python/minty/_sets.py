"""A convex set for `solve`: bounds, rows and shapes."""
from dataclasses import dataclass, field
from typing import Any, Callable, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Bound, Floats

MOST_ROWS = 1024
_KINDS = ["ball", "ellipsoid", "cone", "given"]  # of shape, as in the bridge


@dataclass(frozen=True, eq=False)
class Shape:
    kind: str
    coordinates: list[int] = field(default_factory=list)
    numbers: Floats = field(default_factory=lambda: np.zeros(0))  # as the bridge reads them
    projection: Optional[Callable[[Floats], ArrayLike]] = None


class Set:
    """It starts as all of R^n. The calls are those of minty::Polyhedron, SoftPolyhedron and
    ConvexSet."""

    def __init__(self, variables: int) -> None:
        self.variables = check.integer("variables", variables, 1, 128)
        self._bounds = check.sides(-np.inf, np.inf, (self.variables,))
        self._rows: list[Floats] = []  # the normal, and then both sides
        self._shapes: list[Shape] = []
        self._softness: dict[int, tuple[float, float]] = {}  # by row

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_softness": {}, **state})

    def set_bounds(self, lower: Bound, upper: Bound) -> None:
        """One number stands for every variable, and a side may be infinite or None."""
        self._bounds = check.sides(lower, upper, (self.variables,))

    def add_range(self, a: ArrayLike, lower: Bound, upper: Bound) -> None:
        """lower <= a x <= upper, where a is one row or a matrix of them."""
        given = check.real_array("a", a)
        count = given.shape[0] if given.ndim == 2 and given.shape[1] == self.variables else 1
        normals = check.numbers("a", given, (count, self.variables))
        if len(self._rows) + count > MOST_ROWS:
            raise ValueError(f"a would take the set past {MOST_ROWS:,} rows")
        self._rows.extend(np.column_stack([normals, *check.sides(lower, upper, (count,))]))

    def add_inequality(self, a: ArrayLike, b: ArrayLike) -> None:
        """a x <= b"""
        self.add_range(a, -np.inf, self._side(a, b, infinite=True))

    def add_equality(self, a: ArrayLike, b: ArrayLike) -> None:
        side = self._side(a, b, infinite=False)
        self.add_range(a, side, side)

    def add_soft_range(self, a: ArrayLike, lower: Bound, upper: Bound, linear: float,
                       quadratic: float = 0) -> None:
        """Breaking each row by s costs linear s + quadratic s^2 / 2."""
        weights, first = self._weights(linear, quadratic), len(self._rows)
        self.add_range(a, lower, upper)
        for row in range(first, len(self._rows)):
            self.soften(row, *weights)

    def add_soft_inequality(self, a: ArrayLike, b: ArrayLike, linear: float,
                            quadratic: float = 0) -> None:
        """With no `quadratic` it is a hinge, the cost linear max(0, a x - b)."""
        self.add_soft_range(a, -np.inf, self._side(a, b, infinite=True), linear, quadratic)

    def add_soft_equality(self, a: ArrayLike, b: ArrayLike, linear: float,
                          quadratic: float = 0) -> None:
        """With no `quadratic` it is the cost linear |a x - b|."""
        side = self._side(a, b, infinite=False)
        self.add_soft_range(a, side, side, linear, quadratic)

    def soften(self, row: int, linear: float, quadratic: float = 0) -> None:
        """Changes any row's weights. An infinite `linear` makes it hard."""
        row = check.integer("row", row, 0, len(self._rows) - 1)
        self._softness[row] = self._weights(linear, quadratic)
        if self._softness[row][0] == np.inf:
            del self._softness[row]

    def add_ball(self, centre: ArrayLike, radius: float,
                 coordinates: Optional[Sequence[int]] = None) -> None:
        """|x[coordinates] - centre| <= radius. The coordinates are all of them by default."""
        listed = self._listed(coordinates)
        self._add(Shape("ball", listed, np.append(check.numbers("centre", centre, (len(listed),)),
                                                  check.not_negative("radius", radius))))

    def add_ellipsoid(self, centre: ArrayLike, form: ArrayLike,
                      coordinates: Optional[Sequence[int]] = None) -> None:
        """(x - centre)^T form (x - centre) <= 1"""
        listed = self._listed(coordinates)
        square = check.numbers("form", form, (len(listed), len(listed)))
        is_symmetric = np.abs(square - square.T).max() <= 1e-9 * np.abs(square).max()
        if not is_symmetric or np.linalg.eigvalsh(square)[0] <= 0:
            raise ValueError("form must be symmetric and positive definite")
        middle = check.numbers("centre", centre, (len(listed),))
        self._add(Shape("ellipsoid", listed, np.append(middle, (square + square.T) / 2)))

    def add_cone(self, axis: int, across: Sequence[int], slope: float) -> None:
        """|x[across]| <= slope x[axis]"""
        axis = check.integer("axis", axis, 0, self.variables - 1)
        self._add(Shape("cone", check.entries("across", across, self.variables, axis),
                        np.array([axis, check.not_negative("slope", slope)])))

    def add_convex(self, projection: Callable[[Floats], ArrayLike]) -> None:
        """Any closed convex set, by a function from a point to the set's nearest."""
        self._add(Shape("given", projection=check.function("projection", projection)))

    @staticmethod
    def _weights(linear: float, quadratic: float) -> tuple[float, float]:
        return (check.not_negative("linear", linear, infinite=True),
                check.not_negative("quadratic", quadratic))

    def _encoded(self) -> Floats:
        """As the bridge reads it."""
        parts: list[Any] = [*self._bounds, [len(self._rows)], *self._rows, [len(self._softness)],
                            *([row, *weights] for row, weights in self._softness.items())]
        parts += [[_KINDS.index(one.kind), len(one.coordinates), *one.coordinates, *one.numbers]
                  for one in self._shapes]
        return np.hstack(parts)

    def _side(self, a: ArrayLike, b: ArrayLike, infinite: bool) -> Floats:
        given = check.real_array("b", b)
        count = max(check.real_array("a", a).size // self.variables, 1)
        return check.numbers("b", given, () if given.ndim == 0 else (count,), infinite=infinite)

    def _listed(self, coordinates: Optional[Sequence[int]]) -> list[int]:
        every = list(range(self.variables))
        return check.entries("coordinates", every if coordinates is None else coordinates,
                             self.variables)

    def _add(self, shape: Shape) -> None:
        if len(self._shapes) == 128:
            raise ValueError("a set holds at most 128 shapes")
        self._shapes.append(shape)
