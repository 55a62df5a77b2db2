"""Moves a crane's load over an obstacle, and exports its controller into this folder."""
import numpy as np

import minty

states = "trolley speed rope rope_speed angle swing".split()


def dynamics(x, u):
    _, speed, rope, rope_speed, angle, swing = x
    pull = 9.81 * np.sin(angle) + u[0] * np.cos(angle) + 2 * rope_speed * swing
    return [speed, u[0], rope_speed, u[1], swing, -pull / rope]


def cost(x, u, target, step_length):
    error = x - [target, 0, 2, 0, 0, 0]
    return step_length * (np.dot([1, 2, 2, 1, 1, 4], error**2) + 0.05 * (u @ u))


def constraints(x, u):
    across, depth = x[0] + x[2] * np.sin(x[4]), x[2] * np.cos(x[4])
    return [depth - 0.2 * across**2 - 1.25, x[5]]


mpc = minty.NonlinearController(dynamics, cost, states=6, inputs=2, horizon=19,
                                constraints=constraints, parameters={"target": 2}, period=0.002,
                                step_length=2 / 19, integrator="heun", tick_once=True)
mpc.set_input_bounds(-2, 2)
mpc.set_limit_bounds(1, -0.3, 0.3)
run = mpc.simulate([-2, 0, 2, 0, 0, 0], ticks=5000)
run.plot("crane.png", states=states, inputs="push hoist")
export = run.export("firmware", "crane", states=states, inputs="push hoist")
reach = ([-3, -0.5, 1, 0, 0, 0], [3, 0.5, 1.2, 0, 0, 0])
report = export.report("cortex-m4f", minty.Region(reach, parameters={"target": (-2, 2)}), 100)
print(report)
