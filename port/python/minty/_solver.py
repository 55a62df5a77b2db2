"""Variational inequalities, by the C++ minty::Solver."""
import ctypes
from dataclasses import dataclass
from typing import Any, Callable, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._callbacks import ASK, JACOBIAN, OPERATOR, Callbacks
from ._checks import Floats
from ._status import Status
from ._tools import address, load
from ._sets import MOST_ROWS, Set

Function = Callable[[Floats], ArrayLike]
_SHAPES = ["ball", "ellipsoid", "cone", "given"]  # as in the bridge


@dataclass(frozen=True, eq=False)
class Result:
    """See docs/reference.md. The prices are zero where they could not be found."""

    status: Status
    x: Floats
    u: Floats
    residual: float
    iterations: int
    evaluations: int
    bound_prices: Floats
    row_prices: Floats


def solve(T: Union[Function, tuple[ArrayLike, ArrayLike]], C: Optional[Set] = None,
          start: Optional[ArrayLike] = None, *, jacobian: Optional[Function] = None,
          precision: str = "double", tolerance: Optional[float] = None,
          relative_tolerance: float = 0, max_iterations: int = 5000,
          max_evaluations: int = 1000000) -> Result:
    """Finds x in C with <T(x), y - x> >= 0 for all y in C.

    T is a function, or (M, q) for M x + q. C is all of R^n by default, and the start is 0.
    """
    check.precision_of(precision)
    pair: Any = T
    is_affine = isinstance(T, (tuple, list)) and len(T) == 2
    if not is_affine and not callable(T):
        raise TypeError("T must be callable, or a pair (M, q)")
    if jacobian is not None and (is_affine or not callable(jacobian)):
        raise TypeError("jacobian must be callable, and goes with a callable T")
    if C is None:
        if not is_affine and start is None:
            raise ValueError("C or start is needed, to give the number of variables")
        C = Set(check.real_array(*(("q", pair[1]) if is_affine else ("start", start))).size)
    if not isinstance(C, Set):
        raise TypeError(f"C must be a minty.Set, not {type(C).__name__}")
    size, rows, shapes = C.variables, C._rows, C._shapes
    x = np.zeros(size) if start is None else check.numbers("start", start, (size,), precision)
    affine = np.append(check.numbers("M", pair[0], (size, size), precision),
                       check.numbers("q", pair[1], (size,), precision)) if is_affine else x
    if check.not_negative("relative_tolerance", relative_tolerance) >= 1:
        raise ValueError("relative_tolerance must be below 1")
    options = np.array([
        -1 if tolerance is None else check.not_negative("tolerance", tolerance, precision),
        relative_tolerance, check.integer("max_iterations", max_iterations, 0),
        check.integer("max_evaluations", max_evaluations, 1)], dtype=np.float64)

    limits = np.concatenate([*C._bounds, np.array([len(rows)], dtype=np.float64), *rows] + [
        [_SHAPES.index(one.kind), len(one.coordinates), *one.coordinates, *one.numbers]
        for one in shapes])
    functions: dict[int, tuple[str, Any]] = {OPERATOR: ("T", T), JACOBIAN: ("jacobian", jacobian)}
    functions.update({index: ("projection", one.projection) for index, one in enumerate(shapes)})
    callbacks = Callbacks(size, functions, max_evaluations)
    lengths = sorted({len(one.coordinates) for one in shapes} - {0}) or [1]
    library = load(f"a solver of {size} variables", "solver.cpp", {
        "REAL": precision, "VARIABLES": size, "ROWS": MOST_ROWS, "SHAPES": len(shapes),
        "SHAPE_LENGTHS": ", ".join(map(str, lengths)), "IS_AFFINE": int(is_affine),
        "HAS_JACOBIAN": int(jacobian is not None)})
    found = np.zeros(3 + 3 * size + MOST_ROWS)
    with callbacks.raising():
        status = Status(library.solve(address(limits), address(affine), address(x),
                                      address(options), ASK(callbacks),
                                      ctypes.byref(callbacks.has_failed), address(found)))
    if status in (Status.invalid_set, Status.crossed_bounds):
        raise ValueError(f"C holds numbers that are out of the range of {precision}")
    x, u, bound_prices, row_prices = np.split(found[3:], [size, 2 * size, 3 * size])
    return Result(status, x, u, float(found[0]), int(found[1]), int(found[2]), bound_prices,
                  row_prices[:len(rows)])
