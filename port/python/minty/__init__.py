"""Design a controller, simulate it, and export it as tested firmware. All of it runs minty's C++.

    mpc = minty.Controller((A, B), horizon=10)
    mpc.set_weights(Q, R)
    mpc.set_input_bounds(-1, 1)
    run = mpc.simulate(start, ticks=100)
    print(run.export("firmware", name="arm").report())
"""
from ._instance import Move
from ._status import Status
from ._tools import ToolError, version
from .controller import Controller
from .design import discretise, riccati_weight
from .export import Export
from .report import Report
from .run import Run
from .sets import Set
from .solver import Result, solve

__version__ = version()
__all__ = ["Controller", "Export", "Move", "Report", "Result", "Run", "Set", "Status", "ToolError",
           "discretise", "riccati_weight", "solve"]
