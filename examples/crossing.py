"""Two cars negotiate a crossing. It exports their controller as firmware into this folder."""
import numpy as np

import minty


def dynamics(x, u):
    return [[speed * np.cos(heading), speed * np.sin(heading), *inputs]
            for (_, _, heading, speed), inputs in zip(x.reshape(2, 4), u.reshape(2, 2))]


def terminal_cost(x, player, lanes, speeds):
    east, north, heading, speed = x.reshape(2, 4)[player]
    astray = north * lanes[player, 1] - east * lanes[player, 2]
    return astray**2 / 4 + (heading - lanes[player, 0])**2 + (speed - speeds[player])**2


def cost(x, u, player, lanes, speeds):
    turn, acceleration = u.reshape(2, 2)[player]
    return terminal_cost(x, player, lanes, speeds) + 2 * turn**2 + acceleration**2 / 2


lanes = [[0, 1, 0], [np.pi / 2, 0, 1]]  # each one's heading, with its cosine and sine
game = minty.NonlinearController(
    dynamics, cost, states=8, inputs=4, horizon=10, players=[2, 2], terminal_cost=terminal_cost,
    constraints=lambda x, u: 2**2 - np.sum((x[:2] - x[4:6])**2),
    parameters={"lanes": lanes, "speeds": [3, 3]}, period=0.2, tick_once=True, max_active=16)
game.set_input_bounds([-1, -3, -1, -3], [1, 3, 1, 3])
run = game.simulate([-10, 0, 0, 3, 0, -10.2, np.pi / 2, 3], ticks=40)
run.plot_paths([(0, 1), (4, 5)], "crossing.png", names=["eastward", "northward"])
export = run.export("firmware", "crossing")
report = export.report("cortex-m4f")
print(report)
