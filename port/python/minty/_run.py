"""A simulated closed loop, to plot and to export."""
import dataclasses
from pathlib import Path
from typing import Any, Sequence, Union

import numpy as np

from . import _checks as check
from . import _unsolved
from ._checks import Floats
from ._export import Export
from ._plot import Names, Panel, draw, draw_paths
from ._scenario import Scenario
from ._status import Status


class Loop:
    """What a run has, whether its controller was given states or outputs."""

    states: Floats

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.times = np.arange(len(scenario.ticks) + 1) * (scenario.period or 1.0)
        self.inputs = scenario.inputs
        self.statuses = [tick.move.status for tick in scenario.ticks]
        self.active_limits = np.array([tick.active_limits for tick in scenario.ticks])

    @property
    def unsolved(self) -> dict[Status, int]:
        """How many ticks ended with each other status."""
        return _unsolved.count(self.statuses, self._scenario.kind.usual_status)

    def plot_paths(self, paths: Sequence[Sequence[int]], file: Union[str, Path, None] = None, *,
                   names: Names = None) -> Any:
        """Draws each pair of states in the plane, such as a player's position, with a dot on all at
        the same ticks. It returns the figure, as `plot` does."""
        pairs = [check.entries("paths", pair, self.states.shape[1]) for pair in paths]
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise ValueError("paths must list pairs of states")
        return draw_paths([self.states[:, pair] for pair in pairs],
                          check.labels("names", names, len(pairs), "player "), file)


class Run(Loop):
    """Row k of `states` and of `inputs` belongs to tick k. `states` has one row more."""

    def __init__(self, scenario: Scenario, end: Floats) -> None:
        super().__init__(scenario)
        self.states = np.array([tick.state for tick in scenario.ticks] + [end])

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if state.get("_has_period") and self._scenario.period is None:  # 0.2 had it in the times
            self._scenario = dataclasses.replace(self._scenario, period=float(self.times[1]))

    def plot(self, file: Union[str, Path, None] = None, *, states: Names = None,
             inputs: Names = None) -> Any:
        """Draws each state and input with its bounds, and marks the ticks that were not solved.

        Returns the matplotlib figure. It is saved to `file`, or else left for pyplot to show.
        """
        names = check.labels("states", states, self.states.shape[1], "x")
        panels = list(map(Panel, names, self.states.T))
        return draw(self._scenario, self.times, panels, inputs, file)

    def export(self, folder: Union[str, Path], name: str, *, states: Names = None,
               inputs: Names = None) -> Export:
        """Writes the controller as firmware, with a self-test that replays this run."""
        return Export(self._scenario, Path(folder), name, states, inputs)
