"""All that a simulation told its controller and got back, so that it can be replayed."""
from dataclasses import dataclass
from functools import cached_property
from typing import Optional

import numpy as np

from ._calls import MODEL_METHODS, ControllerType, Setting
from ._checks import Floats
from ._instance import Instance, Move

ANY_STEPS = 1000000  # as in minty::Budget


@dataclass(frozen=True, eq=False)
class Tick:
    changes: list[Setting]  # made before it
    state: Floats  # or the outputs
    move: Move
    active_limits: int
    bounds: Floats  # lower and upper, of what is measured and then the inputs
    note: Optional[Floats] = None  # from outputs: the estimates, and then the reference


@dataclass(frozen=True, eq=False)
class Scenario:
    kind: ControllerType
    precision: str
    settings: list[Setting]  # at the start
    ticks: list[Tick]
    max_steps: int
    period: Optional[float] = None

    @cached_property
    def can_be_precomputed(self) -> bool:
        """Cones need the recursion on the board, as do a new model and an ill-conditioned one."""
        methods = {change.call.method for tick in self.ticks for change in tick.changes}
        if self.kind.cones > 0 or methods & MODEL_METHODS:
            return False
        return Instance(self.kind, self.precision, self.settings).is_well_conditioned()

    @property
    def inputs(self) -> Floats:
        return np.array([tick.move.inputs for tick in self.ticks])

    @property
    def input_sizes(self) -> Floats:
        """Each input's peak. For one that is never used, a thousandth of the largest."""
        peaks = np.abs(self.inputs).max(axis=0)
        return np.asarray(np.maximum(peaks, peaks.max() / 1000 or 1))

    def replay(self, precision: str) -> Floats:
        """The inputs from the same measurements."""
        instance = Instance(self.kind, precision, self.settings)
        inputs = []
        for tick in self.ticks:
            for change in tick.changes:
                instance.apply(change)
            inputs.append(instance.tick(tick.state, self.max_steps).inputs)
            if self.kind.outputs > 0:  # the samples follow the run's inputs, so the filter must too
                instance.set_last_inputs(tick.move.inputs)
        return np.array(inputs)
