"""Runs a user's function on numbers that write to a tape, and that numpy takes for its own."""
import functools
import math
import traceback
from typing import Any, Callable, NoReturn

import numpy as np
import sympy

from ._tape import FUNCTIONS, Operand, Tape, Untraceable, choose, constant, equal, less

_WHAT_WORKS = ("write it with arithmetic, np.array, np.where and numpy's elementary functions, and "
               "solve a linear system by sympy.Matrix(M).LUsolve(sympy.Matrix(b))")


def _operand(tape: Tape, value: Any) -> Operand:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Traced):
        if value.tape is not tape:
            raise Untraceable("it keeps a traced number from another call; work it out afresh")
        return value.operand
    if isinstance(value, sympy.Expr):
        return tape.record(value)
    if not isinstance(value, (int, float, np.number, np.bool_)):
        raise Untraceable(f"it gives {type(value).__name__} where a number belongs")
    return constant(value)


def _on_tape(operation: Callable[..., Operand], *values: Any) -> "Traced":
    """Numbers alone fold to a constant, which needs no tape of theirs."""
    tape = next((one.tape for one in values if isinstance(one, Traced)), None) or Tape()
    return Traced(tape, operation(tape, *(_operand(tape, one) for one in values)))


def _function(function: Any) -> Callable[..., Any]:
    def call(*values: Any) -> Any:
        result = _on_tape(lambda tape, *operands: tape.apply(function, *operands), *values)
        return float(result.operand) if result.operand.is_Number else result

    return call


_less, _equal, _where, _power, _maximum, _minimum, _abs = map(
    _function, (less, equal, choose, sympy.Pow, sympy.Max, sympy.Min, sympy.Abs))
_log = _function(sympy.log)

# By numpy's names: the count of arguments, and how it is done.
_UFUNCS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{"arc" + name[1:] if name[0] == "a" else name: (2 if name == "atan2" else 1, _function(one))
       for name, one in FUNCTIONS.items()},
    "sqrt": (1, lambda a: _power(a, 0.5)),
    "cbrt": (1, lambda a: _where(_less(a, 0), -1, 1) * _power(_abs(a), 1 / 3)),
    "hypot": (2, lambda a, b: _power(a * a + b * b, 0.5)),
    "log2": (1, lambda a: _log(a) / math.log(2)),
    "log10": (1, lambda a: _log(a) / math.log(10)),
    "sign": (1, lambda a: _less(0, a) - _less(a, 0)),
    "clip": (3, lambda a, lower, upper: _minimum(_maximum(a, lower), upper)),
    "conjugate": (1, lambda a: a),
    "less": (2, _less),
    "greater": (2, lambda a, b: _less(b, a)),
    "less_equal": (2, lambda a, b: 1 - _less(b, a)),
    "greater_equal": (2, lambda a, b: 1 - _less(a, b)),
    "equal": (2, _equal),
    "not_equal": (2, lambda a, b: 1 - _equal(a, b)),
    **dict.fromkeys(["absolute", "fabs"], (1, _abs)),
    **dict.fromkeys(["maximum", "fmax"], (2, _maximum)),
    **dict.fromkeys(["minimum", "fmin"], (2, _minimum)),
    **dict.fromkeys(["deg2rad", "radians"], (1, lambda a: a * (math.pi / 180))),
    **dict.fromkeys(["rad2deg", "degrees"], (1, lambda a: a * (180 / math.pi))),
    **dict.fromkeys(["logical_and", "bitwise_and"], (2, lambda a, b: _where(a, b, 0))),
    **dict.fromkeys(["logical_or", "bitwise_or"], (2, lambda a, b: _where(a, 1, b))),
    **dict.fromkeys(["logical_not", "invert"], (1, lambda a: _where(a, 0, 1))),
}
# numpy does these by Python's operators.
_ARITHMETIC = set("add subtract multiply divide true_divide negative positive power square "
                  "reciprocal matmul".split())


def _plain(value: Any) -> Any:
    return np.asarray(value.item() if isinstance(value, np.generic) else value, dtype=object)


def _traced(result: Any) -> Any:
    is_array = isinstance(result, np.ndarray) and result.dtype == object
    return result.view(TracedArray) if is_array else result


def _formless(function: Any) -> Untraceable:
    return Untraceable(f"np.{function.__name__} has no symbolic form; {_WHAT_WORKS}")


class _ForNumpy:
    def __array_ufunc__(self, ufunc: Any, method: str, *values: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if name in _UFUNCS:
            count, function = _UFUNCS[name]
            ufunc = np.frompyfunc(function, count, 1)
        elif name not in _ARITHMETIC:
            raise _formless(ufunc)
        if "out" in options:
            if any(one.dtype != object for one in options["out"]):
                raise Untraceable("it changes an array of floats in place; write a = a + b")
            options["out"] = tuple(map(_plain, options["out"]))
        return _traced(getattr(ufunc, method)(*map(_plain, values), **options))

    def __array_function__(self, function: Any, types: Any, values: Any, options: Any) -> Any:
        if function is np.where and len(values) == 3:
            return _traced(np.frompyfunc(_where, 3, 1)(*map(_plain, values)))
        arrays = [_traced(_plain(one)) if isinstance(one, Traced) else one for one in values]
        try:
            return _traced(np.empty(0).__array_function__(function, (), tuple(arrays), options))
        except TypeError as error:
            raise _formless(function) from error


class TracedArray(_ForNumpy, np.ndarray):  # type: ignore[type-arg]
    pass


def _operator(function: Callable[..., Any]) -> Callable[..., Any]:
    """An array is left to apply it to each of its entries."""
    def method(*values: Any) -> Any:
        return NotImplemented if np.ndim(_plain(values[-1])) > 0 else function(*values)

    return method


class Traced(_ForNumpy):
    def __init__(self, tape: Tape, operand: Operand) -> None:
        self.tape, self.operand = tape, operand

    __add__ = __radd__ = _operator(lambda a, b: _on_tape(Tape.add, a, b))
    __mul__ = __rmul__ = _operator(lambda a, b: _on_tape(Tape.multiply, a, b))
    __sub__ = _operator(lambda a, b: a + -b)
    __rsub__ = _operator(lambda a, b: -a + b)
    __truediv__ = _operator(lambda a, b: a * _power(b, -1))
    __rtruediv__ = _operator(lambda a, b: b * _power(a, -1))
    __pow__ = _operator(_power)
    __rpow__ = _operator(lambda a, b: _power(b, a))
    __lt__, __gt__, __le__, __ge__, __eq__, __ne__, __and__, __or__, __invert__, __abs__ = (
        _operator(_UFUNCS[name][1]) for name in "less greater less_equal greater_equal equal "
        "not_equal logical_and logical_or logical_not absolute".split())

    __rand__, __ror__ = __and__, __or__

    def __neg__(self) -> "Traced":
        return Traced(self.tape, -self.operand)

    def __pos__(self) -> "Traced":
        return self

    def __getattr__(self, name: str) -> Any:
        """numpy calls a function of a plain array's entries as their method."""
        if name not in _UFUNCS:
            raise AttributeError(f"a traced number has no {name}")
        return functools.partial(_UFUNCS[name][1], self)

    def _sympy_(self) -> Operand:
        return self.operand

    def __bool__(self) -> NoReturn:
        raise Untraceable("it decides on a value that is not known yet, as if, max and min do; "
                          "write np.where(condition, a, b), np.maximum(a, b) or np.minimum(a, b), "
                          "on single numbers, and join conditions by & and |")

    def __float__(self) -> NoReturn:
        raise Untraceable("it turns a value that is not known yet into a float; write np.sin and "
                          "not math.sin, and np.array([a, b]) and not an array of zeros to fill")

    def __index__(self) -> NoReturn:
        raise Untraceable("it uses a value that is not known yet as an integer; for a table by "
                          "step, give set_parameter a row for each step")


def traced(tape: Tape, operands: Any) -> Any:
    """An operand, or an array of them."""
    return _traced(np.frompyfunc(functools.partial(Traced, tape), 1, 1)(_plain(operands)))


def trace(name: str, tape: Tape, function: Callable[..., Any], *arguments: Any,
          **named: Any) -> list[Operand]:
    """The entries of what it returns. The errors call it `name`."""
    try:
        result = function(*arguments, **named)
        parts: Any = result if isinstance(result, (list, tuple, sympy.MatrixBase)) else [result]
        return [_operand(tape, entry) for part in parts for entry in _plain(part).flat]
    except (TypeError, np.linalg.LinAlgError) as error:
        cause = str(error) if isinstance(error, Untraceable) else f"{error}; {_WHAT_WORKS}"
        file = getattr(getattr(function, "__code__", None), "co_filename", None)
        lines = [f", at line {frame.lineno} of {file}" for frame in
                 traceback.extract_tb(error.__traceback__) if frame.filename == file]
        raise TypeError(f"{name} cannot be traced{''.join(lines[-1:])}: {cause}") from error
