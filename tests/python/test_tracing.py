"""Tracing, and the tape's derivatives against differences of the function itself."""
import math
import re

import numpy as np
import pytest
import sympy

import minty
from minty._tape import Tape, choose, equal, guarded, less
from minty._traced import trace, traced

RULES = {less: lambda a, b: a < b, equal: lambda a, b: a == b,
         choose: lambda condition, a, b: a if condition else b,
         guarded: lambda a, b: 0 if b == 0 else a * b,
         sympy.Add: np.add, sympy.Mul: np.multiply, sympy.Pow: np.float_power}


def evaluate(tape, leaves, operands, point):
    values = dict(zip(leaves, point))

    def value(one):
        if one.is_Atom:
            return np.float64(values.get(one, one))
        name = re.sub("^a", "arc", one.func.__name__)
        return np.float64((RULES.get(one.func) or getattr(np, name))(*map(value, one.args)))

    with np.errstate(all="ignore"):
        for slot in tape.needed_by(operands):
            values[slot] = value(tape.operations[slot])
    return np.array([value(one) for one in operands])


def orders(function, point):
    """The values, the Jacobian and the Hessians."""
    tape = Tape()
    leaves = [tape.leaf(f"x[{j}]", j) for j in range(len(point))]
    operands, found = trace("f", tape, function, traced(tape, leaves)), []
    for order in range(3):
        found.append(evaluate(tape, leaves, operands, point).reshape(-1, *[len(point)] * order))
        operands = [gradient.get(j, sympy.S.Zero) for gradient in tape.gradients(operands)
                    for j in range(len(point))]
    return found


def slopes(function, point, step):
    return np.stack([(function(point + step * unit) - function(point - step * unit)) / (2 * step)
                     for unit in np.eye(len(point))], axis=-1)


def elementary(x):
    functions = [np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh,
                 np.exp, np.expm1, np.log1p, np.cbrt, np.abs, np.square, np.reciprocal, np.deg2rad]
    return ([one(x[0] * x[1]) for one in functions]
            + [one(x[0] - x[1]) for one in (np.sqrt, np.log, np.log2, np.log10)]
            + [np.arctan2(-x[0], x[1]), np.hypot(x[0], 2 * x[1]), np.sqrt(-x[1])])


def powers(x):
    return [x[0]**3 / x[1], 2 / x[0]**2, x[0]**-1.5, x[0]**0.3, 2**x[1], x[0]**x[1], (-x[1])**20,
            (-x[0])**-3, x[0] - x[0], x[1] + x[1], 3 - x[0], np.float64(2) * x[0], x[0]**0]


def choices(x):
    return [np.where((x[0] > 0) & ~(x[1] >= 0), x[0]**2, x[1]), np.where(x[0] == 0, 1, x[1]**3),
            np.where((x[0] <= 0) | (x[1] != x[1]), 1, x[0]), np.maximum(x[0], x[1])**2,
            np.clip(x[1], -0.1, 1), (x[0] > 0) * x[1], np.sign(x[1]) * x[0], x.max()**2,
            *np.where(x < 0, x**2, -x), *np.clip(x, 0, 1), *np.minimum(x, 0)]


def arrays(x):
    moved = x.copy()
    moved += 1
    turned = np.array([[1, 2], [3, 4]]) @ np.sin(np.array([x[0], x[1]]))
    return [*turned, np.linalg.norm(x), np.sum(moved**2), np.dot([1, 2], x), np.mean(x * x[0]),
            *np.concatenate([x, np.ones(2) / x[0]]), *np.cross([0, 2, 1], x[[0, 1, 0]]),
            *np.hstack([x[0], x * 2]), np.trace(np.outer(x, x))]


def by_sympy(x):
    solved = sympy.Matrix([[2, x[0]], [x[0], 3]]).LUsolve(sympy.Matrix([1, sympy.sin(x[1])]))
    return [*solved, sympy.Max(x[0], x[1]) * sympy.pi]


@pytest.mark.parametrize("function", [elementary, powers, choices, arrays, by_sympy])
def test_values_and_derivatives_are_those_of_the_function(function):
    def plain(x):
        return np.array([float(one) for one in function(x)])

    point = np.array([0.7, -0.4])
    values, jacobian, hessians = orders(function, point)
    assert values == pytest.approx(plain(point), rel=1e-12)
    assert jacobian == pytest.approx(slopes(plain, point, 1e-6), abs=1e-6)
    bends = slopes(lambda x: slopes(plain, x, 1e-4), point, 1e-4)
    assert hessians == pytest.approx(bends, abs=1e-4)


def test_a_root_at_zero_spoils_only_its_own_slope():
    def function(x):
        return [np.sqrt(x[0]**2 + x[1]**4), np.hypot(1, x[0]), np.where(x[0] > 0, x[0]**0.5, x[1])]

    _, jacobian, hessians = orders(function, [0, 0])
    assert jacobian.tolist() == [[0, 0], [0, 0], [0, 1]] and hessians[1, 0, 0] == 1


def test_common_subexpressions_are_taken_out_and_nothing_is_rearranged():
    tape = Tape()
    x = traced(tape, tape.leaf("x"))
    trace("f", tape, lambda: [np.exp(100.5 - x) * 2.5, np.exp(100.5 - x)])
    assert list(map(str, tape.operations.values())) == ["100.5 - t0", "exp(t1)", "2.5*t2"]


def filled(x, u):
    rate = np.zeros(1)
    rate[0] = u[0]
    return rate


@pytest.mark.parametrize("dynamics, advice", [
    (lambda x, u: u[0] if x[0] > 0 else 0, "np.where"),
    (lambda x, u: 1 if x[0] == 0 else u[0], "np.where"),
    (lambda x, u: max(x[0], u[0]), "np.maximum"),
    (lambda x, u: math.sin(x[0]), "np.sin and not math.sin"),
    (filled, "np.array"),
    (lambda x, u: np.floor(x), "np.floor has no symbolic form"),
    (lambda x, u: np.interp(x[0], [0, 1], [0, 2]), "np.interp has no symbolic form"),
    (lambda x, u: np.linalg.solve(np.array([[x[0]]]), u), "LUsolve"),
    (lambda x, u: x[0] % 2, "write it with arithmetic"),
    (lambda x, u, step: [1, 2][step], "a row for each step"),
    (lambda x, u: sympy.Symbol("t0") * x[0], "the symbol t0; make that a parameter"),
    (lambda x, u: sympy.gamma(x[0]), "no derivative of sympy's gamma"),
    (lambda x, u: x[0] / 0, "keep constants real and finite"),
    (lambda x, u: None, "NoneType where a number belongs"),
])
def test_what_cannot_be_traced_is_named_with_what_to_write(dynamics, advice):
    with pytest.raises(TypeError, match=f"^dynamics cannot be traced.*{re.escape(advice)}"):
        minty.NonlinearController(dynamics, lambda x, u: u @ u, 1, 1, 3)


def test_the_error_gives_the_line():
    line = filled.__code__.co_firstlineno + 2
    with pytest.raises(TypeError, match=f"^constraints cannot be traced, at line {line} of /"):
        minty.NonlinearController(lambda x, u: u, lambda x, u: u @ u, 1, 1, 3, constraints=filled)
