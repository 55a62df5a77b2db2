"""Linear model predictive control, for one player or several, by the C++ minty::Controller."""
from typing import Any, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._instance import PRICES, Move
from ._kind import ControllerType
from ._linear import Linear
from ._model import discrete_model
from ._run import Run
from ._running import BeforeTick, Holding, Plant
from ._scenario import ANY_STEPS
from ._state_description import StateDescription


class Controller(Linear, StateDescription):
    """`model` is (A, B) or (A, B, C, D), continuous if `period` is given, or a state-space object.

    `players` has each player's count of inputs.
    """

    def __init__(self, model: Any, horizon: int, *, period: Optional[float] = None,
                 players: Optional[Sequence[int]] = None, control_horizon: Holding = None,
                 max_active: Optional[int] = None, precision: str = "float") -> None:
        a, b, period = discrete_model(model, period, check.precision_of(precision))
        counts = check.players(players, b.shape[1], f"{b.shape[1]} columns of B")
        super().__init__(ControllerType(a.shape[0], counts, horizon, 0, 0), period, control_horizon,
                         max_active, precision)
        self.set_dynamics(a, b)
        # So that these calls, which most loops make, compile nothing new.
        for player in range(len(counts)):
            self.set_reference(np.zeros(self.states), player=player)
        self.set_last_inputs(np.zeros(self.inputs))

    @property
    def A(self) -> Floats:
        """Of the discrete model, at the first step."""
        return self._dynamics()[0].copy()

    @property
    def B(self) -> Floats:
        return self._dynamics()[1].copy()

    def tick(self, state: ArrayLike, max_steps: int = ANY_STEPS) -> Move:
        """Plans from the measured state. A bad description raises; any other end is a status."""
        return self._tick(self._numbers("state", state, self.states), max_steps)

    def predicted_states(self) -> Floats:
        """Row k is x[k+1] in the last tick's plan."""
        return self._predicted()

    def prices(self, of: str) -> Floats:
        """A row for each step, of "input", "state", "rate", "limit" or "cone"."""
        return self._prices(of, dict(zip(PRICES, PRICES)))

    def simulate(self, start: ArrayLike, ticks: int, *, plant: Optional[Plant] = None,
                 before_tick: Optional[BeforeTick] = None, max_steps: int = ANY_STEPS) -> Run:
        """Runs a closed loop from a cold start, and leaves the description as it was.

        plant(x, u, tick) returns the next state, and is the model by default. before_tick(tick, x)
        may make any setting call on this controller. It warns of ticks that are not solved.
        """
        state = self._numbers("start", start, self.states)
        self._check_callable(plant=plant)

        def advance(now: Floats, inputs: Floats, tick: int) -> Floats:
            after = (plant or self._model)(now, inputs, tick)
            return self._numbers(f"the plant's state after tick {tick}", after, self.states)

        return Run(*self._simulate(state, ticks, advance, before_tick, max_steps))

    def _dynamics(self) -> tuple[Floats, ...]:
        with self._lock:
            dynamics = self._now("set_dynamics")
        assert dynamics is not None
        return dynamics

    def _model(self, state: Floats, inputs: Floats, tick: int) -> Floats:
        a, b = self._dynamics()[:2]
        added = self._now("set_disturbance") or (np.zeros(self.states),)
        return np.asarray(a @ state + b @ inputs + added[0])
