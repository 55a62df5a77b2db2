"""Transfer functions and dead time, against their step responses in closed form and scipy's."""
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

import minty
from minty import TransferFunction as tf


def step_response(model, ticks=12, **options):
    """By tick from 1 on, output and input."""
    plant = minty.OutputController(model, 3, precision="double", **options).model
    states, responses = np.zeros_like(plant.B), []
    for _ in range(ticks):
        states = plant.A @ states + plant.B
        responses.append(plant.C @ states + plant.D)
    return np.array(responses)


def lag(gain, constant, delay, times):
    return gain * (1 - np.exp(-np.maximum(times - delay, 0) / constant))


def test_a_matrix_of_lags_is_exact_at_any_dead_time():
    entries = [[(2, 3, 0), (-1, 5, 1.5)], [(4, 2, 0.7), (3, 1, 2.2)]]
    times = 0.5 * np.arange(1, 13)
    expected = np.moveaxis([[lag(*entry, times) for entry in row] for row in entries], -1, 0)
    own = [[tf(gain, [constant, 1], delay) for gain, constant, delay in row] for row in entries]
    assert step_response(own, period=0.5) == pytest.approx(expected, abs=1e-12)
    like_python_control = SimpleNamespace(num=[[[entry[0]] for entry in row] for row in entries],
                                          den=[[[entry[1], 1] for entry in row] for row in entries],
                                          dt=0)
    assert step_response(like_python_control, period=0.5, delays=np.array(entries)[..., 2]) \
        == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("form", ["to_tf", "to_zpk", "to_ss"])
def test_scipys_forms_give_scipys_response(form):
    system = signal.lti([2, 1, 3], [1, 0.8, 4])
    expected = system.step(T=0.2 * np.arange(13))[1][1:]
    assert step_response(getattr(system, form)(), period=0.2).ravel() == pytest.approx(expected)


def test_a_discrete_model_and_a_plain_gain_keep_their_delays():
    discrete = step_response(tf(1, [1, -0.5], delay=4, dt=2), 4)
    assert discrete.ravel() == pytest.approx([0, 0, 1, 1.5])
    gains = step_response([[tf(3, 1, delay=2), 5]], 3, period=1)
    assert gains[:, 0].tolist() == [[0, 5], [0, 5], [3, 5]]


@pytest.mark.parametrize("model, options, message", [
    (([2], [10, 1]), {"period": 1}, "TransferFunction"),
    (tf([1, 0, 0], [1, 1]), {"period": 1}, "from input 0 to output 0 is improper"),
    (tf(1, [0, 0]), {"period": 1}, "den of .* is zero"),
    (tf(1, [1, 1]), {}, "period is needed"),
    (tf(1, [1, 1], delay=-1), {"period": 1}, "delay"),
    (tf(1, [1, -0.5], delay=1, dt=2), {}, "whole periods"),
    ([[tf(1, [1, 1]), 1], [1]], {"period": 1}, "each row"),
    ([[tf(1, [1, 1]), tf(1, [1, 1], dt=1)]], {"period": 1}, "same dt"),
    ((np.eye(2), [[1], [1]], [[1, 0, 0]], 0), {}, "C must have shape"),
    (([[1]], [[1]], [[1]], 0), {"delays": 1}, "delays are for transfer functions"),
    (([[1]], [[1, 1]], [[1]], [[0, 1]]), {"measured_disturbances": 1}, "through D"),
])
def test_a_bad_model_is_named(model, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minty.OutputController(model, 3, **options)


def test_a_pair_that_may_be_a_transfer_function_is_not_quietly_two_inputs():
    with pytest.warns(UserWarning, match="with 2 inputs.*TransferFunction"):
        assert minty.Controller(([2], [10, 1]), 3).inputs == 2
