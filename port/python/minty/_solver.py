"""Variational inequalities, by the C++ minty::Solver, ConstrainedSolver or AlgorithmF."""
import ctypes
from dataclasses import dataclass, field
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._callbacks import ASK, JACOBIAN, OBSERVER, OPERATOR, Callbacks, Question
from ._checks import Floats
from ._costs import Constraint, Costs
from ._point_to_set import PointToSet
from ._sets import MOST_ROWS, Set
from ._status import Status
from ._tools import address, load

Function = Callable[[Floats], ArrayLike]
Operator = Union[Function, tuple[ArrayLike, ArrayLike], PointToSet, Costs]
_METHODS = ("solver", "algorithm_f")
_MOST_SOFT_ROWS = 128


@dataclass(frozen=True, eq=False)
class Iterate:
    """After an iteration. If that added the cut normal . y <= offset, `cut` is those two."""

    x: Floats
    residual: float
    cut: Optional[tuple[Floats, float]]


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
    constraint_prices: Floats = field(default_factory=lambda: np.zeros(0))
    iterates: tuple[Iterate, ...] = ()  # with `history`


def _form_of(T: Any, jacobian: Any) -> str:
    """As the bridge calls it."""
    forms = {"SET_VALUED": isinstance(T, PointToSet), "COSTS": isinstance(T, Costs),
             "AFFINE": isinstance(T, (tuple, list)) and len(T) == 2, "FUNCTION": callable(T)}
    form = next((name for name, fits in forms.items() if fits), None)
    if form is None:
        raise TypeError("T must be callable, or a pair (M, q), or come from point_to_set, minimise "
                        "or game")
    if jacobian is not None and (form != "FUNCTION" or not callable(jacobian)):
        raise TypeError("jacobian must be callable, and goes with a callable T")
    return form if jacobian is None else "WITH_JACOBIAN"


def _check_together(form: str, C: Set, constraints: Sequence[Constraint], method: str,
                    history: bool) -> None:
    if method not in _METHODS:
        raise ValueError(f"method must be one of {_METHODS}, not {method!r}")
    if not all(isinstance(one, Constraint) for one in constraints):
        raise TypeError("constraints must list what inequality and equality return")
    if len(C._softness) > _MOST_SOFT_ROWS:
        raise ValueError(f"C must have at most {_MOST_SOFT_ROWS} soft rows")
    others = {"Algorithm F": method != "solver", "a T that is a set": form == "SET_VALUED",
              "shapes; write those as constraints": bool(C._shapes)}
    for what, is_used in others.items():
        if is_used and (constraints or C._softness):
            raise ValueError(f"soft rows and constraints do not go with {what}")
    if constraints and history:
        raise ValueError("a solve with constraints keeps no history")


def _share(name: str, value: float, least: Callable[[str, float], float]) -> float:
    if least(name, value) >= 1:
        raise ValueError(f"{name} must be below 1")
    return value


def _traced(T: Any, constraints: Sequence[Constraint], size: int) -> tuple[str, list[float], int]:
    """The C++ of the costs and the constraints, its numbers, and the count of prices."""
    if not isinstance(T, Costs) and not constraints:
        return "", [], 0
    from ._costs_text import ProblemText  # only here is sympy needed

    text = ProblemText(size)
    if isinstance(T, Costs):
        text.add_costs(T)
    if constraints:
        text.add_constraints(constraints)
    return str(text), text.numbers, text.prices


def _questions(T: Any, jacobian: Any, C: Set, shown: list[Floats]) -> dict[int, Question]:
    size = C.variables
    operator = (Question("T", T.encoded, size, (1 + T.max_generators * size,))
                if isinstance(T, PointToSet) else Question("T", T, size, (size,)))
    return {OPERATOR: operator, JACOBIAN: Question("jacobian", jacobian, size, (size, size)),
            OBSERVER: Question("observer", shown.append, 3 + 2 * size, ()),
            **{index: Question("projection", one.projection, size, (size,))
               for index, one in enumerate(C._shapes)}}


def _iterate(shown: Floats) -> Iterate:
    residual, has_cut, offset = map(float, shown[:3])
    x, normal = np.split(shown[3:], 2)
    return Iterate(x, residual, (normal, offset) if has_cut else None)


def solve(T: Operator, C: Optional[Set] = None, start: Optional[ArrayLike] = None, *,
          jacobian: Optional[Function] = None, constraints: Sequence[Constraint] = (),
          method: str = "solver", history: bool = False, precision: str = "double",
          tolerance: Optional[float] = None, relative_tolerance: float = 0,
          max_iterations: int = 5000, max_evaluations: int = 1000000, beta: float = 1,
          delta: float = 0.2, theta: float = 0.5, max_cuts: Optional[int] = None) -> Result:
    """Finds x in C with <T(x), y - x> >= 0 for all y in C, within any nonlinear `constraints`.

    T is a function, (M, q) for M x + q, or from point_to_set, minimise or game. C is all of R^n by
    default, and the start is 0. `method` may be "algorithm_f", as it was published.
    """
    check.precision_of(precision)
    given: Any = T
    form = _form_of(T, jacobian)
    if C is None:
        if form != "AFFINE" and start is None:
            raise ValueError("C or start is needed, to give the number of variables")
        C = Set(check.real_array(*(("q", given[1]) if form == "AFFINE" else ("start", start))).size)
    if not isinstance(C, Set):
        raise TypeError(f"C must be a minty.Set, not {type(C).__name__}")
    constraints = [constraints] if isinstance(constraints, Constraint) else list(constraints)
    _check_together(form, C, constraints, method, history)
    size = C.variables
    x = np.zeros(size) if start is None else check.numbers("start", start, (size,), precision)
    affine = x if form != "AFFINE" else np.append(
        check.numbers("M", given[0], (size, size), precision),
        check.numbers("q", given[1], (size,), precision))
    options = np.array([
        -1 if tolerance is None else check.not_negative("tolerance", tolerance, precision),
        _share("relative_tolerance", relative_tolerance, check.not_negative),
        check.integer("max_iterations", max_iterations, 0),
        check.integer("max_evaluations", max_evaluations, 1),
        check.positive("beta", beta, precision),
        _share("delta", delta, check.positive), _share("theta", theta, check.positive)], np.float64)
    text, numbers, prices = _traced(T, constraints, size)
    constants = check.numbers("a traced constant", numbers, (len(numbers),), precision)

    lengths = sorted({len(one.coordinates) for one in C._shapes} - {0}) or [1]
    library = load(f"a solver of {size} variables", "solver.cpp", {
        "REAL": precision, "VARIABLES": size, "ROWS": MOST_ROWS, "SHAPES": len(C._shapes),
        "SHAPE_LENGTHS": ", ".join(map(str, lengths)), f"IS_{form}": 1,
        # By powers of two, so that one more seldom compiles again.
        "SOFT_ROWS": len(C._softness) and 1 << (max(len(C._softness), 4) - 1).bit_length(),
        "GENERATORS": given.max_generators if form == "SET_VALUED" else 0, "PRICES": prices,
        "METHOD": "SolverFor" if method == "solver" else "AlgorithmFFor",
        "CUTS": 0 if max_cuts is None else check.integer("max_cuts", max_cuts, 1, 4096),
        "OBSERVES": int(bool(history))}, before=text)
    shown: list[Floats] = []
    callbacks = Callbacks(_questions(T, jacobian, C, shown), max_evaluations)
    found = np.zeros(3 + 3 * size + prices + MOST_ROWS)
    with callbacks.raising():
        status = Status(library.solve(*map(address, (C._encoded(), affine, constants, x, options)),
                                      ASK(callbacks), ctypes.byref(callbacks.has_failed),
                                      address(found)))
    if status in (Status.invalid_set, Status.crossed_bounds):
        raise ValueError(f"C holds numbers that are out of the range of {precision}")
    x, u, constraint_prices, bound_prices, row_prices = np.split(
        found[3:], np.cumsum([size, size, prices, size]))
    return Result(status, x, u, float(found[0]), int(found[1]), int(found[2]), bound_prices,
                  row_prices[:len(C._rows)], constraint_prices, tuple(map(_iterate, shown)))
