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
from ._controller import Controller
from ._costs import equality, game, inequality, minimise
from ._design import discretise, riccati_weight
from ._export import Export
from ._nonlinear_controller import NonlinearController
from ._output_controller import OutputController
from ._output_run import OutputRun
from ._point_to_set import Hull, Intervals, Ray, point_to_set
from ._report import Report
from ._run import Run
from ._search import Search
from ._sets import Set
from ._solver import Iterate, Result, solve
from ._transfer import TransferFunction
from ._trials import Region
from ._unsolved import UnsolvedWarning

__version__ = version()
__all__ = ["Controller", "Export", "Hull", "Intervals", "Iterate", "Move", "NonlinearController",
           "OutputController", "OutputRun", "Ray", "Region", "Report", "Result", "Run", "Search",
           "Set", "Status", "ToolError", "TransferFunction", "UnsolvedWarning", "discretise",
           "equality", "game", "inequality", "minimise", "point_to_set", "riccati_weight", "solve"]
