"""Nonlinear model predictive control and dynamic games, by the C++ minty::NonlinearController."""
from typing import Any, Callable, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._calls import PARAMETER
from ._checks import Floats
from ._filtering import Filtering
from ._instance import Move
from ._kind import ControllerType
from ._output_run import OutputRun
from ._run import Run
from ._running import BeforeTick, Plant
from ._scenario import ANY_STEPS
from ._state_description import StateLimits
from ._status import Status

Function = Callable[..., Any]
Costs = Union[Function, Sequence[Function]]
_INTEGRATORS = ("runge_kutta", "heun", "implicit")
_RESERVED = ("player", "step", "step_length", "final_time")


def _by_player(name: str, costs: Any, players: int) -> list[Function]:
    listed = list(costs) if isinstance(costs, (list, tuple)) else [costs] * players
    if len(listed) != players:
        raise ValueError(f"{name} must be a function, or a list of {players}, by player")
    return listed


def _step_lengths(given: Optional[ArrayLike], period: Optional[float], horizon: int,
                  frees_time: bool) -> list[float]:
    if period is None and (given is not None or frees_time):
        raise ValueError("step_length and final_time need a period, and continuous dynamics")
    if frees_time:
        if given is not None:
            raise ValueError("step_length must be left out, since the steps divide final_time")
        return []
    lengths = check.real_array("step_length", (period or 1) if given is None else given)
    lengths = check.shaped("step_length", lengths, () if lengths.size == 1 else (horizon,))
    return [check.positive("step_length", length) for length in lengths.ravel().tolist()]


class NonlinearController(Filtering, StateLimits):
    """`dynamics(x, u)` is dx/dt if there is a `period`, and otherwise the next state. The others
    are `cost(x, u)`, `terminal_cost(x)`, `constraints(x, u)` and `outputs(x, u)`. Each may go on to
    name any of the `parameters`. See docs/python.md.
    """

    _RESTARTING = frozenset({"set_estimate"})

    def __init__(self, dynamics: Function, cost: Costs, states: int, inputs: int, horizon: int, *,
                 terminal_cost: Optional[Costs] = None, constraints: Optional[Function] = None,
                 outputs: Optional[Function] = None,
                 parameters: Optional[Mapping[str, ArrayLike]] = None,
                 players: Optional[Sequence[int]] = None, period: Optional[float] = None,
                 step_length: Optional[ArrayLike] = None,
                 final_time: Optional[Sequence[float]] = None, integrator: str = "runge_kutta",
                 substeps: int = 1, tick_once: bool = False, max_active: Optional[int] = None,
                 precision: str = "float") -> None:
        # Only here is sympy needed.
        from ._model_text import traced_model
        from ._model_tracing import Equations

        most = check.MOST_ENTRIES[check.precision_of(precision)]
        states = check.integer("states", states, 1, most)
        inputs = check.integer("inputs", inputs, 1, min(most, (253 - states) // 2))
        counts = check.players(players, inputs, f"{inputs} inputs")
        horizon = check.integer("horizon", horizon, 1, 16383)
        period = None if period is None else check.positive("period", period, precision)
        if integrator not in _INTEGRATORS:
            raise ValueError(f"integrator must be one of {_INTEGRATORS}, not {integrator!r}")
        if final_time is not None and len(counts) > 1:
            raise ValueError("final_time can be free only for one player")
        values = {check.identifier("a parameter's name", name): check.real_array(name, value)
                  for name, value in dict(parameters or {}).items()}
        for name, value in values.items():
            if name in _RESERVED or value.size == 0:
                raise ValueError(f"parameter {name} must hold a number, and be none of {_RESERVED}")
            if name.endswith("_at") and name[:-3] in values:
                raise ValueError(f"parameter {name} ends in _at, as a call for one step does")
        self._model = traced_model(Equations(
            states, inputs, horizon, dynamics, _by_player("cost", cost, len(counts)),
            _by_player("terminal_cost", terminal_cost, len(counts)) if terminal_cost else [],
            constraints, outputs, {name: value.shape for name, value in values.items()}, period,
            _step_lengths(step_length, period, horizon, final_time is not None), integrator,
            check.integer("substeps", substeps, 1, 1024)), precision, bool(tick_once))
        self.outputs = self._model.outputs
        super().__init__(ControllerType(states, counts, horizon, horizon, 0, self._model.limits,
                                        outputs=self.outputs, model=self._model),
                         period, None, max_active, precision)
        self.set_last_inputs(np.zeros(inputs))
        for name, value in values.items():
            self.set_parameter(name, value)
        if final_time is not None:
            self._set_final_time(*check.shaped("final_time", final_time, (3,)))

    def set_parameter(self, name: str, value: ArrayLike, *, step: Optional[int] = None) -> None:
        """Or a row for each step. The terminal cost has the last step's."""
        shapes = dict(self._model.parameters)
        if name not in shapes:
            raise ValueError(f"name must be one of the parameters {list(shapes)}, not {name!r}")
        shape, horizon = shapes[name], self._kind.horizon
        given = check.real_array(name, value)
        is_by_step = step is None and horizon > 1 and given.size == horizon * np.prod(shape)
        rows = self._numbers(name, given, horizon if is_by_step else 1, *shape)
        for each, row in enumerate(rows):
            self._set(PARAMETER + name, each if is_by_step else step,
                      value=row.ravel() if shape else row)

    def set_limit_owners(self, limit: int, *players: int) -> None:
        """Only these players must keep that constraint, at one price."""
        count = len(self._kind.inputs)
        if not 1 < count <= 16:
            raise ValueError("a limit can have owners only in a game of 2 to 16 players")
        self._set("set_limit_owners", None, index=self._known_limit(limit),
                  players=check.entries("players", players, count))

    def set_final_time(self, least: float, most: float, guess: float) -> None:
        self._need_free_time()
        self._set_final_time(least, most, guess)

    def set_initial_inputs(self, inputs: ArrayLike, *, step: Optional[int] = None) -> None:
        """Or a row for each step. The next tick starts cold from them."""
        self._preview("set_initial_inputs", "inputs", inputs, self.inputs, step)

    def set_tolerance(self, tolerance: float) -> None:
        self._set("set_tolerance", None,
                  tolerance=check.positive("tolerance", tolerance, self.precision))

    def set_estimate(self, state: ArrayLike, covariance: ArrayLike) -> None:
        """What the filter starts from, and the covariance of its error."""
        self._need_outputs()
        self._set("set_estimate", None, state=self._vector("state", state, self.states),
                  covariance=self._covariance("covariance", covariance, self.states))

    def prepare(self, measured: ArrayLike) -> Status:
        """Solves as a tick does, with no time passing, so that the next tick is a warm one."""
        with self._lock:
            if self._changes is not None:
                raise RuntimeError("prepare cannot be called during a simulation")
            self._planned = self._prepared()
            return self._planned.prepare_plan(self._measured(measured))

    def tick(self, measured: ArrayLike, max_steps: int = ANY_STEPS) -> Move:
        """Plans from the state, or from the outputs if it has those. With `tick_once`, the first
        tick prepares unless that has been done."""
        return self._tick(self._measured(measured), max_steps)

    def estimated_covariance(self) -> Floats:
        """Of the error in the last tick's estimate."""
        self._need_outputs()
        with self._lock:
            if self._memory is None:
                raise RuntimeError("there is no estimate before the first tick")
            return self._memory[self.states:].reshape(self.states, self.states).copy()

    def predicted_states(self) -> Floats:
        """Row k is x[k+1] in the last tick's plan."""
        return self._predicted()

    def final_time(self) -> float:
        """From the last tick."""
        self._need_free_time()
        with self._lock:
            return self._last_plan().final_time()

    def prices(self, of: str) -> Floats:
        """A row for each step, of "input", "state", "rate" or "limit"."""
        return self._prices(of, {name: name for name in ("input", "state", "rate", "limit")})

    def simulate(self, start: ArrayLike, ticks: int, *, plant: Optional[Plant] = None,
                 before_tick: Optional[BeforeTick] = None, max_steps: int = ANY_STEPS,
                 noise: ArrayLike = 0, seed: int = 0) -> Union[Run, OutputRun]:
        """As a Controller's. The plant is by default the model, integrated finely over a period.
        With outputs, `noise` is each sensor's standard deviation."""
        states = [self._numbers("start", start, self.states)]
        self._check_callable(plant=plant)
        spread = self._vector("noise", noise, self._kind.measured)
        if spread.any():
            self._need_outputs()
        random = np.random.default_rng(check.integer("seed", seed, 0))
        outputs: list[Floats] = []

        def sample(inputs: Floats) -> Floats:
            if self.outputs == 0:
                return states[-1]
            outputs.append(self._prepared().outputs_at(states[-1], inputs))
            return np.asarray(outputs[-1] + spread * random.normal(size=self.outputs))

        def advance(_: Floats, inputs: Floats, tick: int) -> Floats:
            now = states[-1].copy()
            after = plant(now, inputs, tick) if plant else self._prepared().advance(now, inputs)
            states.append(self._numbers(f"the plant's state after tick {tick}", after, self.states))
            return sample(inputs)

        with self._lock:
            first = sample(self._given("set_last_inputs"))
            scenario, end = self._simulate(first, ticks, advance, before_tick, max_steps)
        if self.outputs == 0:
            return Run(scenario, end)
        return OutputRun(scenario, np.array(states), np.array(outputs))

    def _measured(self, given: ArrayLike) -> Floats:
        """A sample may be missing, but a state may not."""
        if self.outputs > 0:
            return check.shaped("measured", given, (self.outputs,))
        return self._numbers("measured", given, self.states)

    def _set_final_time(self, least: float, most: float, guess: float) -> None:
        times = {name: check.positive(name, value, self.precision)
                 for name, value in (("least", least), ("most", most), ("guess", guess))}
        if not times["least"] <= times["guess"] <= times["most"]:
            raise ValueError("final_time must be (least, most, guess), with the guess between")
        self._set("set_final_time", None, None, **times)

    def _need_free_time(self) -> None:
        if self._now("set_final_time") is None:
            raise ValueError("the controller was made with no final_time")

    def _check_complete(self) -> None:
        for method in ("set_noise", "set_estimate") if self.outputs > 0 else ():
            if self._now(method) is None:
                raise ValueError(f"{method} has not been called, which outputs need")
