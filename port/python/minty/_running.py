"""What every controller does once it is described: it compiles, ticks and simulates."""
import threading
import warnings
from dataclasses import replace
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _unsolved
from ._calls import Setting
from ._checks import Floats
from ._description import Description
from ._instance import Instance, Move, PlanCopy
from ._kind import ControllerType
from ._progress import Progress
from ._scenario import Scenario, Tick
from ._status import Status

Holding = Union[int, Sequence[int], None]  # the free steps, or the length of each block
BeforeTick = Callable[[int, Floats], object]
Advance = Callable[[Floats, Floats, int], Floats]  # to what the next tick measures
Plant = Callable[[Floats, Floats, int], ArrayLike]
_FIRST_ROOM = 32
# Room for this many free inputs takes no more RAM than what copes with an overflow of 32.
_CHEAP_ROOM = 40


def _free_steps(given: Any, horizon: int, players: int) -> tuple[int, tuple[int, ...]]:
    """Their count, and the blocks if those were given."""
    if np.ndim(given) != 1:
        return check.integer("control_horizon", horizon if given is None else given, 1, horizon), ()
    blocks = tuple(check.integer("control_horizon", length, 1) for length in given)
    if not 0 < sum(blocks) <= horizon or players > 1:
        raise ValueError("control_horizon's blocks must fit in the horizon, and need one player")
    return len(blocks), blocks


class Running(Description):
    """The C++ is compiled at the first tick, with the features that the calls so far have used, and
    again if a later call needs more. Unless `max_active` is given, so it is when a tick needs more
    room.

    Calls from several threads take turns. A copy is independent, and its first tick starts cold.
    """

    # What a simulation must leave as it was.
    _RUNNING_STATE: tuple[str, ...] = ("_kind", "_settings", "_instance", "_changes", "_planned",
                                       "_applied")

    def __init__(self, kind: ControllerType, period: Optional[float],
                 control_horizon: Holding, max_active: Optional[int], precision: str) -> None:
        horizon = check.integer("horizon", kind.horizon, 1, 16383)
        free, blocks = _free_steps(control_horizon, horizon, len(kind.inputs))
        self._chooses_room = max_active is None
        room = _FIRST_ROOM if max_active is None else check.integer("max_active", max_active, 1)
        if self._chooses_room and len(kind.inputs) == 1 and free * kind.inputs[0] <= _CHEAP_ROOM:
            room = max(room, free * kind.inputs[0])
        super().__init__(replace(kind, horizon=horizon, control_horizon=free, blocks=blocks,
                                 max_active=room), precision)
        self.period = period
        self._lock = threading.RLock()
        self._instance: Optional[Instance] = None
        self._changes: Optional[list[Setting]] = None  # since the last tick of a simulation
        self._planned: Union[Instance, PlanCopy, None] = None
        # No part of the description, so that a trial tick reaches no simulation and no export.
        self._applied: Optional[Floats] = None  # by the last tick, unless set_last_inputs followed

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            planned = self._planned
            return {**vars(self), "_lock": None, "_instance": None, "_changes": None,
                    "_settings": dict(self._settings),
                    "_planned": PlanCopy(planned) if isinstance(planned, Instance) else planned}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_applied": None, "_chooses_room": False, **state,
                           "_lock": threading.RLock()})

    def reset(self) -> None:
        """Forgets the plan and the last inputs, and keeps the description."""
        with self._lock:
            if self._changes is not None:
                raise RuntimeError("reset cannot be called during a simulation")
            self._start_cold()
            self._planned = None
            self.set_last_inputs(self._resting_inputs())

    def predicted_inputs(self) -> Floats:
        """Row k is u[k]."""
        with self._lock:
            return self._last_plan().plan()[:, -self.inputs:]

    def active_limits(self) -> int:
        """How much of max_active the last plan takes up."""
        with self._lock:
            return self._last_plan().active_limits()

    def _tick(self, measured: Floats, max_steps: int) -> Move:
        max_steps = check.integer("max_steps", max_steps, 0)
        with self._lock:
            self._planned = self._prepared()
            move = self._planned.tick(measured, max_steps)
            while self._chooses_room and self._planned.has_overflowed() and self._add_room():
                self._planned = self._prepared()
                move = self._planned.tick(measured, max_steps)
            self._applied = move.inputs.copy()
        return move

    def _prices(self, of: str, kinds: dict[str, str]) -> Floats:
        if of not in kinds:
            raise ValueError(f"of must be one of {list(kinds)}, not {of!r}")
        with self._lock:
            return self._last_plan().prices(kinds[of])

    @staticmethod
    def _check_callable(**callbacks: object) -> None:
        for name, callback in callbacks.items():
            if callback is not None:
                check.function(name, callback)

    def _simulate(self, measured: Floats, ticks: int, advance: Advance,
                  before_tick: Optional[BeforeTick], max_steps: int) -> tuple[Scenario, Floats]:
        """Also returns what a tick after the last would measure."""
        ticks = check.integer("ticks", ticks, 1)
        self._check_callable(before_tick=before_tick)
        with self._lock:
            saved = {name: getattr(self, name) for name in self._RUNNING_STATE}
            self._settings = dict(self._settings)
            self._start_cold()
            try:
                scenario, end = self._close_loop(measured, ticks, advance, before_tick, max_steps)
            finally:
                vars(self).update(saved)
        advice = _unsolved.advice([tick.move.status for tick in scenario.ticks],
                                  scenario.kind.usual_status)
        if advice:
            warnings.warn("\n".join(advice), _unsolved.UnsolvedWarning, 3)
        return scenario, end

    def _close_loop(self, measured: Floats, ticks: int, advance: Advance,
                    before_tick: Optional[BeforeTick], max_steps: int) -> tuple[Scenario, Floats]:
        at_start = list(self._settings.values())
        history: list[Tick] = []
        progress = Progress("simulated tick", ticks)
        self._changes = []
        for tick in range(ticks):
            if before_tick is not None:
                before_tick(tick, measured.copy())
            move = self._tick(measured, max_steps)
            history.append(Tick(self._changes, measured, move, self.active_limits(), self._bounds(),
                                self._note(self._prepared())))
            self._changes = []
            measured = advance(measured.copy(), move.inputs.copy(), tick)
            progress.reach(tick + 1)
        return Scenario(self._kind, self.precision, at_start, history, int(max_steps),
                        self.period), measured

    def _resting_inputs(self) -> Floats:
        return np.zeros(self.inputs)

    def _note(self, instance: Instance) -> Optional[Floats]:
        """What else a run keeps of a tick."""
        return None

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

    def _add_name(self, name: str) -> None:
        with self._lock:
            if name not in self._kind.names:
                super()._add_name(name)
                self._instance = None

    def _add_room(self) -> bool:
        """Doubles it, unless it is already all that can be needed."""
        assert self._instance is not None
        room = min(2 * self._kind.max_active, self._instance.most_active())
        if room <= self._kind.max_active:
            return False
        self._kind, self._instance = replace(self._kind, max_active=room), None
        return True

    def _start_cold(self) -> None:
        self._instance = self._applied = None

    def _check_complete(self) -> None:
        """Raises if a call that is required has not been made."""
        raise NotImplementedError

    def _new_instance(self) -> Instance:
        self._check_complete()
        instance = Instance(self._kind, self.precision, self._settings.values())
        if self._applied is not None:
            instance.set_last_inputs(self._applied)
        return instance

    def _prepared(self) -> Instance:
        if self._instance is None:
            self._instance = self._new_instance()
        status = self._instance.prepare()
        if status not in (Status.solved, Status.ill_conditioned):  # which the tick reports
            raise ValueError(self._explain(status))
        return self._instance

    def _explain(self, status: Status) -> str:
        return f"the description is refused as {status}"

    def _predicted(self) -> Floats:
        with self._lock:
            return self._last_plan().plan()[:, :self._kind.predicted]

    def _last_plan(self) -> Union[Instance, PlanCopy]:
        if self._planned is None:
            raise RuntimeError("there is no plan before the first tick")
        return self._planned

    def _bounds(self) -> Floats:
        """The lower and the upper bounds of the first step, on what is measured and the inputs."""
        def of(method: str, size: int) -> Floats:
            return np.array((self._now(method) or np.outer([-np.inf, np.inf], np.ones(size)))[:2])

        return np.hstack([of(f"set_{self._kind.signal}_bounds", self._kind.measured),
                          of("set_input_bounds", self.inputs)])
