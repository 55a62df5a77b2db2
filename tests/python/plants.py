"""Controllers that several tests share, since each type is compiled once."""
import subprocess
from pathlib import Path

import numpy as np

import minty

ROOT = Path(__file__).resolve().parents[2]
HORIZON = 5
A = np.array([[1, 0.2, 0], [0, 1, 0.1], [0.1, 0, 0.9]])
B = np.array([[0.02, 0, 0.1], [0.2, 0.1, 0], [0, 0.3, 0.2]])
Q = np.array([[4, 1, 0], [1, 2, 0], [0, 0, 1.0]])
R = np.diag([0.5, 0.2, 0.1])
START = [2, -1, 0.5]


def shell(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, f"code {done.returncode}\n{done.stdout}{done.stderr}"
    return done.stdout


def a_at(step):
    return A * (1 + step / 50)


def reference_at(step):
    return np.array([step / 10, 0, 0])


def one_player():
    """Every feature but cones."""
    mpc = minty.Controller((A, B), HORIZON, control_horizon=4, precision="double")
    mpc.set_weights(Q, R)
    mpc.set_terminal_weight(3 * Q)
    mpc.set_rate_weight(0.1 * np.eye(3))
    for step in range(HORIZON):
        mpc.set_dynamics(a_at(step), B, step=step)
        mpc.set_reference(reference_at(step), step=step)
    mpc.set_input_reference([0.1, 0, 0])
    mpc.set_disturbance([0, 0.01, 0])
    mpc.set_last_inputs([0.2, 0, -0.2])
    mpc.set_input_bounds(-2, [2, 2, np.inf])
    mpc.set_input_bounds(-1.2, 2, step=1)
    mpc.set_rate_bounds(-1, 1)
    mpc.soften_rate_bound(0, np.inf)
    mpc.set_state_bounds([-np.inf, -0.8, -np.inf], np.inf)
    mpc.soften_state_bound(1, 0, 30)
    mpc.set_limit(0, [0, 0, 1], [0, 0, 0.1], -9, 9)
    mpc.set_limit_bounds(0, 0, 9)
    mpc.soften_limit(0, np.inf)
    return mpc


def two_players():
    mpc = minty.Controller((A, B), HORIZON, players=[1, 2])
    mpc.set_weights(Q, R[0, 0])
    mpc.set_weights(np.eye(3), R[1:, 1:], player=1)
    mpc.set_reference([-1, 0, 0], player=1)
    mpc.set_ball(0, "inputs", [1, 2], [0, 0.1], 1, scales=[1, 2])
    mpc.set_cone(1, "states", 0, [1], 1.2)
    return mpc


def integrator():
    """The smallest there is. Its input's bounds do not hold zero."""
    mpc = minty.Controller(([[1.0]], [[1.0]]), 3)
    mpc.set_weights(1, 1)
    mpc.set_input_bounds(0.5, 2)
    return mpc


def walled():
    """It has to move on, and a wall is in its way."""
    mpc = integrator()
    mpc.set_rate_weight(1)
    mpc.set_state_bounds(None, 4)
    return mpc
