"""A simulated closed loop from outputs."""
from pathlib import Path
from typing import Any, Union

import numpy as np

from . import _checks as check
from ._checks import Floats
from ._export import Export
from ._plot import Names, Panel, draw
from ._run import Loop
from ._scenario import Scenario


class OutputRun(Loop):
    """Row k of each signal belongs to tick k. The true `states` and `outputs` have one more.

    The controller saw `measured`, and made `estimated_states` and `estimated_outputs` of that. A
    nonlinear one has no columns of `references`.
    """

    def __init__(self, scenario: Scenario, states: Floats, outputs: Floats) -> None:
        super().__init__(scenario)
        self.states, self.outputs = states, outputs
        self.measured = np.array([tick.state for tick in scenario.ticks])
        count = scenario.kind.states
        self.estimated_states, self.estimated_outputs, self.references = np.hsplit(
            np.array([tick.note for tick in scenario.ticks]), [count, count + outputs.shape[1]])

    def plot(self, file: Union[str, Path, None] = None, *, outputs: Names = None,
             inputs: Names = None) -> Any:
        """Draws each output with its samples, estimate and reference, and each input. A label may
        hold a unit, such as "level (m)".

        Returns the matplotlib figure. It is saved to `file`, or else left for pyplot to show.
        """
        names = check.labels("outputs", outputs, self.outputs.shape[1], "y")
        panels = [Panel(name, self.outputs[:, i], self.measured[:, i], self.estimated_outputs[:, i],
                        self.references[:, i] if self.references.size > 0 else None)
                  for i, name in enumerate(names)]
        return draw(self._scenario, self.times, panels, inputs, file)

    def export(self, folder: Union[str, Path], name: str, *, outputs: Names = None,
               inputs: Names = None) -> Export:
        """Writes the filter and the controller as firmware, with a self-test that replays this."""
        return Export(self._scenario, Path(folder), name, outputs, inputs)
