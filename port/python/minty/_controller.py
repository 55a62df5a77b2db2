"""Linear model predictive control, for one player or several, by the C++ minty::Controller."""
import threading
import warnings
from dataclasses import replace
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _unsolved
from ._calls import ControllerType, Setting
from ._checks import Floats
from ._description import Description
from ._instance import PRICES, Instance, Move, PlanCopy
from ._model import discrete_model
from ._progress import Progress
from ._scenario import ANY_STEPS, Scenario, Tick
from ._status import Status
from ._run import Run

Plant = Callable[[Floats, Floats, int], ArrayLike]
BeforeTick = Callable[[int, Floats], object]
_RUNNING_STATE = ("_kind", "_settings", "_instance", "_changes", "_planned", "_applied")
_FIRST_ROOM = 32
# Room for this many free inputs takes no more RAM than what copes with an overflow of 32.
_CHEAP_ROOM = 40


class Controller(Description):
    """`model` is (A, B) or (A, B, C, D), continuous if `period` is given, or a state-space object.

    `players` has each player's count of inputs. The C++ is compiled at the first tick, with the
    features that the calls so far have used, and again if a later call needs more. Unless
    `max_active` is given, so it is when a tick needs more room.

    Calls from several threads take turns. A copy is independent, and its first tick starts cold.
    """

    def __init__(self, model: Any, horizon: int, *, period: Optional[float] = None,
                 players: Optional[Sequence[int]] = None, control_horizon: Optional[int] = None,
                 max_active: Optional[int] = None, precision: str = "float") -> None:
        horizon = check.integer("horizon", horizon, 1, 16383)
        free = horizon if control_horizon is None else control_horizon
        free = check.integer("control_horizon", free, 1, horizon)
        self._chooses_room = max_active is None
        room = _FIRST_ROOM if max_active is None else check.integer("max_active", max_active, 1)
        a, b, self.period = discrete_model(model, period, check.precision_of(precision))
        if players is not None and np.ndim(players) != 1:
            raise TypeError("players must list each player's count of inputs")
        counts = tuple(check.integer("players", count, 1)
                       for count in ([b.shape[1]] if players is None else players))
        if sum(counts) != b.shape[1]:
            raise ValueError(f"players must add up to the {b.shape[1]} columns of B")
        if self._chooses_room and len(counts) == 1 and free * counts[0] <= _CHEAP_ROOM:
            room = max(room, free * counts[0])
        super().__init__(ControllerType(a.shape[0], counts, horizon, free, room), precision)
        self._lock = threading.RLock()
        self._instance: Optional[Instance] = None
        self._changes: Optional[list[Setting]] = None  # since the last tick of a simulation
        self._planned: Union[Instance, PlanCopy, None] = None
        # No part of the description, so that a trial tick reaches no simulation and no export.
        self._applied: Optional[Floats] = None  # by the last tick, unless set_last_inputs followed
        self.set_dynamics(a, b)
        # So that these calls, which most loops make, compile nothing new.
        for player in range(len(counts)):
            self.set_reference(np.zeros(self.states), player=player)
        self.set_last_inputs(np.zeros(self.inputs))

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            planned = self._planned
            return {**vars(self), "_lock": None, "_instance": None, "_changes": None,
                    "_settings": dict(self._settings),
                    "_planned": PlanCopy(planned) if isinstance(planned, Instance) else planned}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_applied": None, "_chooses_room": False, **state,
                           "_lock": threading.RLock()})

    @property
    def A(self) -> Floats:
        """Of the discrete model, at the first step."""
        return self._dynamics()[0].copy()

    @property
    def B(self) -> Floats:
        return self._dynamics()[1].copy()

    def tick(self, state: ArrayLike, max_steps: int = ANY_STEPS) -> Move:
        """Plans from the measured state. A bad description raises; any other end is a status."""
        measured = self._numbers("state", state, self.states)
        max_steps = check.integer("max_steps", max_steps, 0)
        with self._lock:
            self._planned = self._prepared()
            move = self._planned.tick(measured, max_steps)
            while self._chooses_room and self._planned.has_overflowed() and self._add_room():
                self._planned = self._prepared()
                move = self._planned.tick(measured, max_steps)
            self._applied = move.inputs.copy()
        return move

    def reset(self) -> None:
        """Forgets the plan and the last inputs, and keeps the description."""
        with self._lock:
            if self._changes is not None:
                raise RuntimeError("reset cannot be called during a simulation")
            self._instance = self._planned = None
            self.set_last_inputs(np.zeros(self.inputs))

    def predicted_states(self) -> Floats:
        """Row k is x[k+1] in the last tick's plan."""
        with self._lock:
            return self._last_plan().plan()[:, :self.states]

    def predicted_inputs(self) -> Floats:
        """Row k is u[k]."""
        with self._lock:
            return self._last_plan().plan()[:, self.states:]

    def prices(self, of: str) -> Floats:
        """A row for each step, of "input", "state", "rate", "limit" or "cone"."""
        if of not in PRICES:
            raise ValueError(f"of must be one of {PRICES}, not {of!r}")
        with self._lock:
            return self._last_plan().prices(of)

    def active_limits(self) -> int:
        """How much of max_active the last plan takes up."""
        with self._lock:
            return self._last_plan().active_limits()

    def simulate(self, start: ArrayLike, ticks: int, *, plant: Optional[Plant] = None,
                 before_tick: Optional[BeforeTick] = None, max_steps: int = ANY_STEPS) -> Run:
        """Runs a closed loop from a cold start, and leaves the description as it was.

        plant(x, u, tick) returns the next state, and is the model by default. before_tick(tick, x)
        may make any setting call on this controller. It warns of ticks that are not solved.
        """
        state = self._numbers("start", start, self.states)
        ticks = check.integer("ticks", ticks, 1)
        for name, callback in (("plant", plant), ("before_tick", before_tick)):
            if callback is not None and not callable(callback):
                raise TypeError(f"{name} must be callable")
        with self._lock:
            saved = {name: getattr(self, name) for name in _RUNNING_STATE}
            self._settings = dict(self._settings)
            self._instance = self._applied = None
            try:
                run = self._close_loop(state, ticks, plant or self._model, before_tick, max_steps)
            finally:
                vars(self).update(saved)
        if run.unsolved:
            warnings.warn("\n".join(_unsolved.advice(run.statuses)), _unsolved.UnsolvedWarning, 2)
        return run

    def _close_loop(self, state: Floats, ticks: int, plant: Plant,
                    before_tick: Optional[BeforeTick], max_steps: int) -> Run:
        at_start = list(self._settings.values())
        history: list[Tick] = []
        progress = Progress("simulated tick", ticks)
        self._changes = []
        for tick in range(ticks):
            if before_tick is not None:
                before_tick(tick, state.copy())
            move = self.tick(state, max_steps)
            history.append(Tick(self._changes, state, move, self.active_limits(), self._bounds()))
            self._changes = []
            after = plant(state.copy(), move.inputs.copy(), tick)
            state = self._numbers(f"the plant's state after tick {tick}", after, self.states)
            progress.reach(tick + 1)
        return Run(Scenario(self._kind, self.precision, at_start, history, int(max_steps),
                            self.period), state)

    def _record(self, setting: Setting) -> None:
        with self._lock:
            super()._record(setting)
            if setting.call.method == "set_last_inputs":
                self._applied = None
            if self._changes is not None:
                self._changes.append(setting)
            if self._instance is not None and self._instance.kind != self._kind:
                self._instance = None
            if self._instance is not None:
                self._instance.apply(setting)

    def _add_room(self) -> bool:
        """Doubles it, unless it is already all that can be needed."""
        assert self._instance is not None
        room = min(2 * self._kind.max_active, self._instance.most_active())
        if room <= self._kind.max_active:
            return False
        self._kind, self._instance = replace(self._kind, max_active=room), None
        return True

    def _new_instance(self) -> Instance:
        for player in range(len(self._kind.inputs)):
            if self._now("set_weights", player) is None:
                raise ValueError(f"set_weights has not been called for player {player}")
        instance = Instance(self._kind, self.precision, self._settings.values())
        if self._applied is not None:
            call = next(call for call in self._kind.calls if call.method == "set_last_inputs")
            instance.apply(Setting(call, (self._applied,)))
        return instance

    def _prepared(self) -> Instance:
        if self._instance is None:
            self._instance = self._new_instance()
        status = self._instance.prepare()
        if status not in (Status.solved, Status.ill_conditioned):  # which the tick reports
            raise ValueError(self._explain(status))
        return self._instance

    def _explain(self, status: Status) -> str:
        if status == Status.not_convex:
            return f"{self._weakest_weight()}, and the cost is not strictly convex in the inputs"
        if status == Status.no_riccati_solution:
            return "with these A, B, Q and R the cost overflows, or has no unique equilibrium"
        if status == Status.invalid_model:
            return f"a step has no weights, or a weight or a reference overflows {self.precision}"
        return f"a limit or a cone is out of the range of {self.precision} ({status})"

    def _weakest_weight(self) -> str:
        for setting in self._settings.values():
            for one, weight in zip(setting.call.parameters, setting.values):
                if one.name not in ("q", "r", "p", "w"):
                    continue
                values = np.linalg.eigvalsh(weight + weight.T)
                slack = 1e-12 * np.abs(values).max()
                if values[0] <= slack if one.name == "r" else values[0] < -slack:
                    player = setting.call.player or 0
                    return f"{one.name.upper()} of player {player} is not positive"
        return f"R is lost in the rounding of {self.precision}"

    def _last_plan(self) -> Union[Instance, PlanCopy]:
        if self._planned is None:
            raise RuntimeError("there is no plan before the first tick")
        return self._planned

    def _dynamics(self) -> tuple[Floats, ...]:
        with self._lock:
            dynamics = self._now("set_dynamics")
        assert dynamics is not None
        return dynamics

    def _model(self, state: Floats, inputs: Floats, tick: int) -> Floats:
        a, b = self._dynamics()[:2]
        added = self._now("set_disturbance") or (np.zeros(self.states),)
        return np.asarray(a @ state + b @ inputs + added[0])

    def _bounds(self) -> Floats:
        """The lower and the upper bounds of the first step's states and inputs."""
        def of(method: str, size: int) -> Floats:
            return np.array((self._now(method) or np.outer([-np.inf, np.inf], np.ones(size)))[:2])

        return np.hstack([of("set_state_bounds", self.states), of("set_input_bounds", self.inputs)])
