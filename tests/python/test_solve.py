import os
import re
import signal
import subprocess

import numpy as np
import pytest

import minty
from plants import ROOT


def triangle(most=15):
    limits = minty.Set(2)
    limits.set_bounds(0, 10)
    limits.add_inequality([1, 1], most)
    return limits


def test_a_matrix_that_is_not_symmetric_is_read_the_right_way_round():
    matrix = np.asfortranarray([[2, 1], [-1, 2]])
    result = minty.solve((matrix, [-27, -10]), triangle(), precision="float")
    assert result.status == minty.Status.solved
    assert result.x == pytest.approx([8, 7], abs=1e-4)
    assert result.row_prices == pytest.approx([4], abs=1e-3)
    empty = minty.solve((matrix, [0, 0]), triangle(-1), precision="float")
    assert empty.status == minty.Status.empty_set


def cubic(x):
    return [x[0]**3 + x[1] - 9, 2 * x[1] - x[0]]


def slopes(x):
    return [[3 * x[0]**2, 1], [-1, 2]]


def test_a_function_with_its_jacobian():
    result = minty.solve(cubic, start=[1, 1], jacobian=slopes)
    assert result.status == minty.Status.solved and result.evaluations < 15
    assert result.x == pytest.approx([2, 1])
    short = minty.solve(cubic, start=[1, 1], jacobian=slopes, max_evaluations=2)
    assert (short.status, short.evaluations) == (minty.Status.evaluation_limit, 2)


def four_shapes(projection):
    limits = minty.Set(7)
    limits.add_ball([1, 0], 5, coordinates=[1, 0])
    limits.add_ellipsoid([0, 0], np.diag([1 / 4, 1]), coordinates=[2, 3])
    limits.add_cone(5, [4], 1)
    limits.add_convex(projection)
    return limits


def test_each_shape_gives_its_nearest_point():
    limits = four_shapes(lambda x: np.append(x[:6], min(x[6], 1)))
    result = minty.solve(lambda x: x - [6, 9, 5, 0, 3, 1, 4], limits, tolerance=1e-7)
    assert result.status == minty.Status.solved
    assert result.x == pytest.approx([3, 5, 2, 0, 2, 2, 1], abs=1e-5)


@pytest.mark.parametrize("error", [KeyError("mine"), KeyboardInterrupt()])
def test_an_exception_in_a_callback_reaches_the_caller_and_is_the_last_call(error):
    calls = []

    def failing(x):
        calls.append(x)
        raise error

    for solve in (lambda: minty.solve(failing, start=[1, 1], jacobian=slopes),
                  lambda: minty.solve(cubic, start=[1, 1], jacobian=failing),
                  lambda: minty.solve(lambda x: x - 1, four_shapes(failing))):
        calls.clear()
        with pytest.raises(type(error)) as caught:
            solve()
        assert caught.value is error and len(calls) == 1


def test_no_ctrl_c_is_lost():
    """It is sent from outside, so that it often comes while the C++ runs."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    minty.solve(cubic, start=[1, 1], jacobian=slopes)
    for delay in range(20):
        command = f"sleep 0.0{10 + delay}; kill -INT {os.getpid()}"
        with pytest.raises(KeyboardInterrupt), subprocess.Popen(["sh", "-c", command]) as sender:
            while sender.poll() is None:
                minty.solve(lambda x: x * x + 1, start=[1, 1], jacobian=lambda x: np.diag(2 * x))
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


def test_more_rows_compile_nothing_new(capsys, monkeypatch):
    monkeypatch.delenv("MINTY_QUIET", raising=False)
    limits, problem = triangle(), (np.eye(2), [-9, -8])
    minty.solve(problem, limits, precision="float")
    capsys.readouterr()
    for count in range(1, 50):
        limits.add_range([1, 0], None, 8 - count / 10)
        result = minty.solve(problem, limits, precision="float")
        assert result.x[0] == pytest.approx(8 - count / 10, abs=1e-4)
        assert len(result.row_prices) == count + 1 and result.row_prices[-1] > 0
    assert "compiling" not in capsys.readouterr().err


@pytest.mark.parametrize("mistake, message", [
    (lambda: minty.solve(lambda x: [1, 2, 3], start=[1, 1], jacobian=slopes), r"T\(x\) must have"),
    (lambda: minty.solve(lambda x: None, start=[1, 1], jacobian=slopes), r"T\(x\) must hold real"),
    (lambda: minty.solve(cubic), "C or start is needed"),
    (lambda: minty.solve(np.eye(2), triangle()), "T must be callable"),
    (lambda: minty.solve((np.eye(3), [0, 0]), triangle()), "M must have shape"),
    (lambda: minty.solve(cubic, triangle(), [0, np.nan]), "start holds NaN"),
    (lambda: minty.solve(cubic, triangle(), tolerance=-1), "tolerance must not be negative"),
    (lambda: triangle().add_equality([1, 1], np.inf), "b is not finite"),
    (lambda: triangle().add_inequality(np.eye(2), [1, 2, 3]), "b must have shape"),
    (lambda: triangle().add_ellipsoid([0, 0], -np.eye(2)), "form must be symmetric and positive"),
    (lambda: triangle().add_ball(0, 1, coordinates=[2]), "coordinates must be from 0 to 1"),
])
def test_a_mistake_is_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()


def test_the_statuses_are_those_of_the_library():
    text = (ROOT / "include/minty/status.hpp").read_text()
    assert re.findall(r"(\w+) = (\d+),", text) == [(one.name, str(one.value))
                                                   for one in minty.Status]


def test_the_manuals_short_blocks_run():
    """The others are examples, which have tests of their own."""
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {"minty": minty, "np": np}
    exec("".join(block for block in blocks if not block.startswith('"""')), names)
    assert names["result"].x == pytest.approx([8, 7], abs=1e-4)
    assert names["nearest"].x == pytest.approx([0.6, 0.8])
