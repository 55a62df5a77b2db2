"""The published loops that need an estimator. docs/testing.md names their sources."""
from dataclasses import dataclass, replace
from typing import Any, Callable, Optional

import numpy as np

import minty
from minty import TransferFunction as tf


@dataclass
class OutputLoop:
    mpc: minty.OutputController
    ticks: int
    reference: Callable[[int], Any]
    step: float  # the size of the change that an offset is judged by
    input_load: Optional[Callable[[int], Any]] = None
    output_load: Optional[Callable[[int], Any]] = None

    def run(self, gain: float = 1, noise: Any = 0) -> minty.OutputRun:
        """On a plant whose gains are `gain` times the model's."""
        plant = replace(self.mpc.model, B=gain * self.mpc.model.B)
        return self.mpc.simulate(
            0, self.ticks, plant=plant, noise=noise, input_load=self.input_load,
            output_load=self.output_load,
            before_tick=lambda tick, y: self.mpc.set_reference(self.reference(tick)))


def mixing_tank() -> OutputLoop:
    model = [[tf(1.9, [18, 1]), tf(1.9, [18, 1])], [tf(-0.74, [8, 1]), tf(0.74, [8, 1])]]
    mpc = minty.OutputController(model, horizon=10, period=2, control_horizon=2)
    mpc.set_operating_point(inputs=[20, 20], outputs=[50, 30])
    mpc.set_weights(1)
    mpc.set_rate_weight(0.1)
    mpc.set_output_bounds([48, None], None)
    mpc.soften_output_bound(0, linear=0, quadratic=1e3)
    mpc.set_offset_free()
    return OutputLoop(mpc, 250, lambda tick: [[50, 30], [50, 35], [54, 30]][min(tick // 50, 2)], 4,
                      input_load=lambda tick: [0, -20 * (tick >= 150)])


def column() -> OutputLoop:
    model = [[tf(12.8, [16.7, 1], delay=1), tf(-18.9, [21, 1], delay=3)],
             [tf(6.6, [10.9, 1], delay=7), tf(-19.4, [14.4, 1], delay=3)]]
    mpc = minty.OutputController(model, horizon=30, period=1, control_horizon=5)
    mpc.set_weights(1)
    mpc.set_rate_weight(1)
    mpc.set_input_bounds(-0.3, 0.3)
    mpc.set_rate_bounds(-0.05, 0.05)
    mpc.set_offset_free()
    return OutputLoop(mpc, 300, lambda tick: [1, 0], 1,
                      output_load=lambda tick: [0, 0.4 * (tick >= 60)])


def cart() -> OutputLoop:
    a = [[0, 1, 0, 0], [0, -10, 9.81, 0], [0, 0, 0, 1], [0, -20, 39.24, 0]]
    model = (a, [[0], [100], [0], [200]], np.eye(4)[[0, 2]], 0)
    mpc = minty.OutputController(model, horizon=50, period=0.01, control_horizon=5)
    mpc.set_weights([1.44, 1])
    mpc.set_rate_weight(1)
    mpc.set_input_bounds(-2, 2)
    mpc.set_offset_free()
    return OutputLoop(mpc, 1200, lambda tick: [10, 0], 10,
                      input_load=lambda tick: 0.5 * (tick >= 300))
