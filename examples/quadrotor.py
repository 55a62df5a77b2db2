"""Designs a quadrotor's controller, flies it, and exports it as firmware into this folder."""
import numpy as np

import minty

states = "x y z roll pitch yaw vx vy vz roll_rate pitch_rate yaw_rate".split()
motors = "front_right back_right back_left front_left".split()
A, B = np.eye(12, k=6), np.zeros((12, 4))  # about the hover, in continuous time
A[6, 4], A[7, 3] = 9.81, -9.81
B[8:] = [[4.2] * 4, [-110, -110, 110, 110], [-110, 110, 110, -110], [16, -16, 16, -16]]
Q, R = np.diag([100, 100, 100, 4, 4, 400, 4, 4, 4, 2, 2, 4]), 4 * np.eye(4)

mpc = minty.Controller((A, B), horizon=10, period=0.05)
mpc.set_weights(Q, R)
mpc.set_terminal_weight(minty.riccati_weight(mpc.A, mpc.B, Q, R))
mpc.set_input_bounds(-0.5, 0.5)
mpc.set_state_bounds(-5, 5)

targets = np.pad([[0, 0, 2], [1.5, -0.5, 1]], [(0, 0), (0, 9)])  # the second from tick 60
run = mpc.simulate(np.eye(12)[1], ticks=120,
                   before_tick=lambda tick, x: mpc.set_reference(targets[tick // 60]))
run.plot("flight.png", states=states, inputs=motors)
export = run.export("firmware", "quadrotor", states=states, inputs=motors)
reach = np.repeat([2, 0.3, 2, 2], 3)  # of the position, the angles and their rates
report = export.report("cortex-m4f", minty.Region(states=(-reach, reach)), trials=1000)
print(report)
