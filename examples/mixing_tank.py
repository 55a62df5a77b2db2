"""Designs a mixing tank's controller from its step responses, and exports it into this folder."""
import minty
from minty import TransferFunction as tf

level = [tf(1.9, [18, 1]), tf(1.9, [18, 1])]  # from the cold flow and from the hot one
temperature = [tf(-0.74, [8, 1]), tf(0.74, [8, 1])]

mpc = minty.OutputController([level, temperature], horizon=10, period=2, control_horizon=2)
mpc.set_operating_point(inputs=[20, 20], outputs=[50, 30])
mpc.set_weights(1)
mpc.set_rate_weight(0.1)
mpc.set_output_bounds([48, None], None)
mpc.soften_output_bound(0, linear=0, quadratic=1e3)
mpc.set_offset_free()

references = [[50, 30], [50, 35], [54, 30], [54, 30], [54, 30]]  # 50 ticks each
run = mpc.simulate(start=0, ticks=250, noise=0.05,
                   input_load=lambda tick: [0, -20 if tick >= 150 else 0],
                   before_tick=lambda tick, y: mpc.set_reference(references[tick // 50]))
run.plot("mixing_tank.png", outputs=["level (cm)", "temperature (°C)"],
         inputs=["cold flow (l/min)", "hot flow (l/min)"])
export = run.export("firmware", "tank", outputs="level temperature", inputs="cold hot")
report = export.report("cortex-m4f", minty.Region(([45, 25], [55, 35]), ([48, 25], [55, 35])))
print(report)
