"""All that a simulation told its controller and got back, so that it can be replayed."""
from dataclasses import dataclass
from functools import cached_property
from typing import Optional

import numpy as np

from ._calls import MODEL_METHODS, Setting
from ._checks import Floats
from ._instance import Instance, Move
from ._kind import ControllerType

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
        if self.kind.model is not None or self.kind.cones > 0 or methods & MODEL_METHODS:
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

    def replay(self, precision: str, follows_run: bool = True) -> list[Move]:
        """From the same measurements. A filter is told the inputs that its samples followed."""
        instance = Instance(self.kind, precision, self.settings)
        instance.prepare()
        moves = []
        for tick in self.ticks:
            for change in tick.changes:
                instance.apply(change)
            moves.append(instance.tick(tick.state, self.max_steps))
            if follows_run and self.kind.outputs > 0:
                instance.set_last_inputs(tick.move.inputs)
        return moves

    @property
    def expected_moves(self) -> list[Move]:
        """Of an export. A nonlinear plan depends on the last, which the run lost if it had to
        compile again, so that is replayed."""
        if self.kind.model is None:
            return [tick.move for tick in self.ticks]
        return self.replay(self.precision, follows_run=False)
