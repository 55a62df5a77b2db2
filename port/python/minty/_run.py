"""A simulated closed loop, to plot and to export."""
import dataclasses
from pathlib import Path
from typing import Any, Optional, Sequence, Union

import numpy as np

from . import _checks as check
from . import _unsolved
from ._checks import Floats
from ._scenario import Scenario
from ._export import Export
from ._status import Status

Names = Optional[Sequence[str]]


def _is_math(label: str) -> bool:
    """Whether matplotlib can read what lies between dollar signs."""
    from matplotlib import mathtext  # type: ignore[import]

    try:
        mathtext.MathTextParser("path").parse(label)
    except ValueError:
        return False
    return True


class Run:
    """Row k of `states` and of `inputs` belongs to tick k. `states` has one row more."""

    def __init__(self, scenario: Scenario, end: Floats) -> None:
        period = scenario.period
        self._scenario = scenario
        self._has_period = period is not None
        self.times = np.arange(len(scenario.ticks) + 1) * (period or 1.0)
        self.states = np.array([tick.state for tick in scenario.ticks] + [end])
        self.inputs = scenario.inputs
        self.statuses = [tick.move.status for tick in scenario.ticks]
        self.active_limits = np.array([tick.active_limits for tick in scenario.ticks])

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if self._has_period and self._scenario.period is None:  # 0.2 kept it in the times alone
            self._scenario = dataclasses.replace(self._scenario, period=float(self.times[1]))

    @property
    def unsolved(self) -> dict[Status, int]:
        """How many ticks ended with each other status."""
        return _unsolved.count(self.statuses)

    def plot(self, file: Union[str, Path, None] = None, *, states: Names = None,
             inputs: Names = None) -> Any:
        """Draws each state and input with its bounds, and marks the ticks that were not solved.

        Returns the matplotlib figure. It is saved to `file`, or else left for pyplot to show.
        """
        from matplotlib import figure, pyplot

        count = self.states.shape[1]
        names = (check.labels("states", states, count, "x")
                 + check.labels("inputs", inputs, self.inputs.shape[1], "u"))
        columns = min(4, int(np.ceil(np.sqrt(len(names)))))
        rows = -(-len(names) // columns)
        drawn = (pyplot.figure if file is None else figure.Figure)(
            figsize=(2.6 * columns, 1.6 * rows + 0.4), layout="constrained")
        bounds = np.array([tick.bounds for tick in self._scenario.ticks])
        unsolved = np.flatnonzero(self.statuses)
        for index, name in enumerate(map(str, names)):
            axes = drawn.add_subplot(rows, columns, index + 1)
            axes.set_title(name if _is_math(name) else name.replace("$", r"\$"))
            if index < count:
                signal = self.states[:, index]
                axes.plot(self.times, signal, color="#0072b2")
            else:
                signal = self.inputs[:, index - count]
                axes.stairs(signal, self.times, baseline=None, color="#d55e00", linewidth=1.5)
            axes.plot(self.times[unsolved], signal[unsolved], "rx")
            # A bound that is far off would flatten the signal.
            reach = max(np.ptp(signal), np.abs(signal).max())
            for side in bounds[:, :, index].T:
                if (np.abs(side - signal[-len(side):]) <= reach).any():
                    shown = np.where(np.isfinite(side), side, np.nan)
                    axes.stairs(shown, self.times, baseline=None, color="black", linestyle="--")
            axes.use_sticky_edges = False
        drawn.supxlabel("time" if self._has_period else "tick")
        if file is not None:
            drawn.savefig(Path(file).expanduser() if isinstance(file, (str, Path)) else file)
        return drawn

    def export(self, folder: Union[str, Path], name: str, *, states: Names = None,
               inputs: Names = None) -> Export:
        """Writes the controller as firmware, with a self-test that replays this run."""
        return Export(self._scenario, Path(folder), name, states, inputs)
