"""The loops that worst ticks are measured on. docs/testing.md names their sources."""
import warnings
from dataclasses import dataclass
from typing import Any, Callable, Optional, Sequence

import numpy as np

import minty
from minty._checks import Floats


@dataclass
class Loop:
    mpc: minty.Controller
    start: Any
    ticks: int
    targets: list[Any]  # each holds for an equal share of the ticks
    states: Sequence[float]  # the half-widths of the region that is searched, about the origin
    kick: Optional[Callable[[Floats, int], Any]] = None  # the plant's next state, from the model's

    def run(self, is_moving: bool = False) -> minty.Run:
        """A reference that is moving changes a little at every tick."""
        def steer(tick: int, state: Floats) -> None:
            share = self.ticks // len(self.targets)
            if tick % share == 0 or is_moving:
                wobble = 1e-3 * np.sin(tick / 9) * np.eye(self.mpc.states)[self.reach.argmax()]
                self.mpc.set_reference(self.targets[tick // share] + is_moving * wobble)

        def plant(state: Floats, inputs: Floats, tick: int) -> Any:
            after = self.mpc.A @ state + self.mpc.B @ inputs
            return after if self.kick is None else self.kick(after, tick)

        self.mpc.set_reference(self.targets[0])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", minty.UnsolvedWarning)
            return self.mpc.simulate(self.start, self.ticks, plant=plant, before_tick=steer)

    @property
    def reach(self) -> Any:
        """The largest reference of each state."""
        return np.abs(self.targets).max(axis=0)

    @property
    def region(self) -> minty.Region:
        return minty.Region(states=(np.negative(self.states), self.states),
                            references=(-self.reach, self.reach))


def _controller(model: Any, period: Optional[float], horizon: int, moves: int, q: Any,
                r: float = 0, w: Optional[float] = None, riccati: bool = False) -> minty.Controller:
    mpc = minty.Controller(model, horizon, period=period, control_horizon=moves)
    mpc.set_weights(q, r)
    if w is not None:
        mpc.set_rate_weight(w)
    if riccati:
        mpc.set_terminal_weight(minty.riccati_weight(mpc.A, mpc.B, q, r))
    return mpc


def motor() -> Loop:
    mpc = _controller(([[-200, 800], [-800, -200]], 1000 * np.eye(2)), 1e-4, 5, 1, 1, w=0.01)
    mpc.set_input_bounds(-14, 14)
    mpc.set_state_bounds(-12, 12)
    return Loop(mpc, [0, 0], 100, [[0, 10], [0, 0]], [8, 8])


def servo() -> Loop:
    a = [[0, 1, 0, 0], [-51.21, -1, 2.56, 0], [0, 0, 0, 1], [128, 0, -6.401, -10.2]]
    mpc = _controller((a, [[0], [0], [0], [440]]), 0.1, 10, 2, [(2 * np.pi)**-2, 0, 0, 0], w=0.01)
    mpc.set_input_bounds(-0.5, 0.5)
    mpc.set_limit(0, [1280, 0, -64.01, 0], [0], -78.54, 78.54)
    return Loop(mpc, [0] * 4, 100, [[np.pi, 0, 0, 0], [0] * 4], [0.02, 0.2, 0.4, 4])


def _aircraft(moves: int) -> Loop:
    a = [[-0.0151, -60.5651, 0, -32.174], [-0.0001, -1.3411, 0.9929, 0],
         [0.00018, 43.2541, -0.86939, 0], [0, 0, 1, 0]]
    b = [[-2.516, -13.136], [-0.1689, -0.2514], [-17.251, -1.5766], [0, 0]]
    mpc = _controller((a, b), 0.05, 10, moves, [0, 100, 0, 100], w=0.01)
    mpc.set_input_bounds(-25, 25)
    mpc.set_state_bounds([-np.inf, -0.5, -np.inf, -100], [np.inf, 0.5, np.inf, 100])
    return Loop(mpc, [0] * 4, 160, [[0, 0, 0, 10], [0] * 4], [100, 0.5, 5, 10])


def aircraft_2() -> Loop:
    return _aircraft(2)


def aircraft_10() -> Loop:
    return _aircraft(10)


def _cart(moves: int) -> Loop:
    a = [[0, 1, 0, 0], [0, -10, 9.81, 0], [0, 0, 0, 1], [0, -20, 39.24, 0]]
    mpc = _controller((a, [[0], [100], [0], [200]]), 0.01, 50, moves, [1.44, 0, 1, 0], w=1)
    mpc.set_input_bounds(-2, 2)
    return Loop(mpc, [0] * 4, 200, [[10, 0, 0, 0], [0] * 4], [10, 5, 1, 5])


def cart_5() -> Loop:
    return _cart(5)


def cart_50() -> Loop:
    return _cart(50)


def dead_time() -> Loop:
    """Two lags. The first is seen through a line of 20 delays."""
    a, b = np.eye(22, k=-1), np.zeros((22, 1))
    a[21, 20] = 0
    for state, gain, lag in ((0, 2, 10), (21, 10, 4)):
        a[state, state] = np.exp(-1 / lag)
        b[state] = gain * (1 - a[state, state])
    mpc = _controller((a, b), None, 30, 2, np.eye(22)[20], w=0.1)
    mpc.set_input_bounds(-100, 100)
    mpc.set_limit(0, np.eye(22)[21], [0], -35, 35)
    return Loop(mpc, [0] * 22, 80, [5 * np.eye(22)[20]], [5] * 21 + [35])


def long_saturation() -> Loop:
    mpc = _controller(([[0, 1], [0, 0]], [[0], [1]]), 0.1, 60, 60, [1, 0], 0.01)
    mpc.set_input_bounds(-1, 1)
    return Loop(mpc, [-20, 0], 200, [[0, 0]], [20, 4])


def masses() -> Loop:
    springs = np.eye(6, k=1) - 2 * np.eye(6) + np.eye(6, k=-1)
    a, b = np.block([[0 * springs, np.eye(6)], [springs, 0 * springs]]), np.zeros((12, 3))
    b[[6, 8, 9], [0, 1, 2]], b[[7, 10, 11], [0, 1, 2]] = 1, -1
    mpc = _controller((a, b), 0.5, 10, 10, 1, 1, riccati=True)
    mpc.set_input_bounds(-0.5, 0.5)
    mpc.set_state_bounds([-4] * 6 + [-np.inf] * 6, [4] * 6 + [np.inf] * 6)
    seeds = [1]
    for _ in range(600):
        seeds.append((1664525 * seeds[-1] + 1013904223) % 2**32)
    kicks = np.pad(0.5 * ((np.reshape(seeds[1:], (100, 6)) >> 8) / 2**23 - 1), [(0, 0), (6, 0)])
    return Loop(mpc, [0] * 12, 100, [[0] * 12], [1] * 12, lambda after, tick: after + kicks[tick])


def quadrotor() -> Loop:
    a = np.eye(12) + np.diag([0.05] * 3 + [0.025] * 3, 6)
    for axis, sign in ((0, 1), (1, -1)):
        a[np.ix_([axis, 6 + axis], [4 - axis, 10 - axis])] = sign * np.array(
            [[0.024525, 0.0002044], [0.981, 0.0122625]])
    b = 1e-7 * np.array([
        [-7069, 7773, 7091, -7795], [7034, 7747, -7042, -7739], [52554] * 4,
        [-1720966, -1895213, 1722891, 1893288], [-1729419, 1901740, 1734809, -1907131],
        [123423, -45148, -174024, 95748], [-565520, 621869, 567283, -623632],
        [562756, 619735, -563386, -619105], [2102143] * 4,
        [-137677303, -151617018, 137831318, 151463003],
        [-138353509, 152139209, 138784751, -152570451], [9873856, -3611820, -13921880, 7659845]])
    q = [100, 100, 100, 4, 4, 400, 4, 4, 4, 2.0408163, 2.0408163, 4]
    mpc = _controller((a, b), None, 10, 10, q, 4, riccati=True)
    mpc.set_input_bounds(-0.5, 0.5)
    mpc.set_state_bounds(-5, 5)
    start = [0, 1, 0, 0.2, 0, 0, 0.1] + [0] * 5
    return Loop(mpc, start, 100, [2 * np.eye(12)[2]], [2] * 3 + [0.3] * 3 + [2] * 6)


def scattered_quadrotor() -> Loop:
    loop = quadrotor()
    states = np.random.default_rng(0).uniform(-1, 1, (401, 12)) * loop.states
    loop.start, loop.ticks, loop.kick = states[0], 400, lambda after, tick: states[tick + 1]
    return loop


def _pendulum(start: list[float]) -> Loop:
    a = [[0, 0, 1, 0], [0, 0, 0, 1], [0, 9.81, 0, 0], [0, 65.4, 0, 0]]
    mpc = _controller((a, [[0], [0], [2], [20 / 3]]), 0.02, 30, 30, [100, 10, 1, 1], 0.1,
                      riccati=True)
    mpc.set_input_bounds(-12, 10)
    mpc.set_state_bounds([-3, -2, -2.1, -2.5], [10, 9, 8, 7])
    return Loop(mpc, start, 200, [[0] * 4], [3, 0.1, 1, 1])


def pendulum() -> Loop:
    return _pendulum([1.5, 0.1, 0, 0])


def outside_pendulum() -> Loop:
    return _pendulum([-3.01, 0, 0, 0])


TEN = [motor, servo, aircraft_2, cart_5, dead_time, long_saturation, aircraft_10, cart_50, masses,
       quadrotor]
