"""Control from a plant's outputs, by the C++ minty::OutputController."""
from typing import Any, Callable, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._calls import FILTER_METHODS
from ._checks import Bound, Floats
from ._filtering import Filtering
from ._instance import Instance, Move
from ._kind import ControllerType
from ._linear import Linear
from ._model import OutputModel, output_model
from ._output_run import OutputRun
from ._running import BeforeTick, Holding
from ._scenario import ANY_STEPS
from ._status import Status

Load = Callable[[int], ArrayLike]
_CAUSES = {
    Status.not_observable: "the outputs do not show some state or load whose error would last, or "
                           "the noise never stirs it, or the gain does not damp it",
    Status.invalid_covariance: "a covariance is not positive",
    Status.ill_conditioned: "the precision is too low for the filter or the targets",
}


class OutputController(Filtering, Linear):
    """A Kalman filter and a controller in one, which works in the plant's outputs and units.

    `model` is (A, B, C, D), a state-space object, a transfer function or rows of them. `delays`
    adds a dead time to each of those. Its last `measured_disturbances` inputs are measured.
    """

    _RESTARTING = frozenset(FILTER_METHODS)

    def __init__(self, model: Any, horizon: int, *, period: Optional[float] = None,
                 delays: Optional[ArrayLike] = None, measured_disturbances: int = 0,
                 control_horizon: Holding = None, max_active: Optional[int] = None,
                 precision: str = "float") -> None:
        self.model = output_model(model, period, delays, check.precision_of(precision))
        self.outputs, known = self.model.D.shape
        measured = check.integer("measured_disturbances", measured_disturbances, 0, known - 1)
        inputs = known - measured
        if self.model.D[:, inputs:].any():
            raise ValueError("a measured disturbance must not reach an output directly, through D")
        kind = ControllerType(len(self.model.A), (inputs,), horizon, 0, 0, outputs=self.outputs,
                              measured_disturbances=measured)
        super().__init__(kind, self.model.period, control_horizon, max_active, precision)
        self._set("set_dynamics", None, a=self.model.A, b=self.model.B[:, :inputs])
        self._set("set_outputs", None, c=self.model.C, d=self.model.D[:, :inputs])
        if measured > 0:
            self._set("set_disturbance_model", None, e=self.model.B[:, inputs:])
        self.set_operating_point(0, 0)

    def set_operating_point(self, inputs: ArrayLike, outputs: ArrayLike,
                            measured_disturbances: ArrayLike = 0) -> None:
        """Where the plant rests when the model's states are zero. It is the first value of the last
        inputs, the reference and the measured disturbances too, unless those have been set."""
        point = {"inputs": self._vector("inputs", inputs, self.inputs),
                 "outputs": self._vector("outputs", outputs, self.outputs),
                 "disturbances": self._vector("measured_disturbances", measured_disturbances,
                                              max(self._kind.measured_disturbances, 1))}
        followers = [("set_last_inputs", "inputs"), ("set_reference", "outputs"),
                     ("set_measured_disturbance", "disturbances")]
        with self._lock:
            before = self._now("set_operating_point") or ()
            self._set("set_operating_point", None, None, **point)
            for index, (method, name) in enumerate(followers):
                now = self._now(method)
                is_wanted = name != "disturbances" or self._kind.measured_disturbances > 0
                if is_wanted and (now is None or np.array_equal(now[0], before[index])):
                    self._set(method, None, None, **{name: point[name]})

    def set_weights(self, Q: ArrayLike, R: ArrayLike = 0) -> None:
        """Q is on the outputs' error. R pulls the inputs to the operating point, or if the
        controller is offset-free to the steady state that the reference needs."""
        self._set("set_weights", None, q=self._weight("Q", Q, self.outputs),
                  r=self._weight("R", R, self.inputs))
        self._add_targets_if_needed()

    def set_offset_free(self) -> None:
        """Estimates constant loads, so that the outputs settle on their references."""
        self._add_name("OffsetFree")
        self._add_targets_if_needed()

    def set_load_model(self, on_states: ArrayLike, on_outputs: ArrayLike, drift: ArrayLike) -> None:
        """Offset-free, with loads of your own: one for each output. `drift` is the covariance of
        their change in a tick."""
        self._set("set_load_model", None,
                  on_state=self._numbers("on_states", on_states, self.states, self.outputs),
                  on_output=self._numbers("on_outputs", on_outputs, self.outputs, self.outputs),
                  drift=self._covariance("drift", drift, self.outputs))
        self.set_offset_free()

    def set_gain(self, gain: ArrayLike) -> None:
        """In place of the Kalman gain: a row for each state, and then for any loads."""
        self._set("set_gain", None,
                  gain=self._numbers("gain", gain, self._kind.estimated, self.outputs))

    def set_reference(self, outputs: ArrayLike, *, step: Optional[int] = None) -> None:
        """Or a row for each step."""
        self._preview("set_reference", "outputs", outputs, self.outputs, step)

    def set_measured_disturbance(self, disturbances: ArrayLike, *,
                                 step: Optional[int] = None) -> None:
        """Or a row for each step."""
        if self._kind.measured_disturbances == 0:
            raise ValueError("the controller was made with no measured_disturbances")
        self._preview("set_measured_disturbance", "disturbances", disturbances,
                      self._kind.measured_disturbances, step)

    def set_output_bounds(self, lower: Bound, upper: Bound, *, step: Optional[int] = None) -> None:
        self._set_bounds("set_output_bounds", lower, upper, self.outputs, step)

    def soften_output_bound(self, output: int, linear: float, quadratic: float = 0, *,
                            step: Optional[int] = None) -> None:
        """Breaking it by s costs linear s + quadratic s^2 / 2. An infinite `linear` is hard."""
        index = check.integer("output", output, 0, self.outputs - 1)
        self._soften("soften_output_bound", index, linear, quadratic, step)

    def tick(self, outputs: ArrayLike, max_steps: int = ANY_STEPS) -> Move:
        """Plans from the measured outputs. One that is NaN is skipped, as `sample_missing`."""
        return self._tick(check.shaped("outputs", outputs, (self.outputs,)), max_steps)

    def predicted_outputs(self) -> Floats:
        """Row k is y[k+1] in the last tick's plan."""
        return self._predicted()

    def prices(self, of: str) -> Floats:
        """A row for each step, of "input", "rate" or "output"."""
        return self._prices(of, {"input": "input", "rate": "rate", "output": "limit"})

    def simulate(self, start: ArrayLike, ticks: int, *, plant: Any = None, noise: ArrayLike = 0,
                 input_load: Optional[Load] = None, output_load: Optional[Load] = None,
                 before_tick: Optional[BeforeTick] = None, max_steps: int = ANY_STEPS,
                 seed: int = 0) -> OutputRun:
        """Runs a closed loop from a cold start, and leaves the description as it was.

        `plant` is the true model, about the same operating point, and `start` is its state. `noise`
        is each sensor's standard deviation. A load takes the tick, and returns what is added
        unmeasured. before_tick(tick, y) may make any setting call on this controller.
        """
        true = self._true_plant(plant)
        state = self._vector("start", start, len(true.A))
        spread = self._vector("noise", noise, self.outputs)
        self._check_callable(input_load=input_load, output_load=output_load)
        random = np.random.default_rng(check.integer("seed", seed, 0))
        at_inputs, at_outputs, at_disturbances = self._now("set_operating_point") or ()
        acting = np.zeros(true.B.shape[1])  # about the operating point
        acting[:self.inputs] = self._given("set_last_inputs") - at_inputs
        states: list[Floats] = []
        outputs: list[Floats] = []

        def sample(tick: int) -> Floats:
            load = 0 if output_load is None else output_load(tick)
            states.append(state.copy())
            added = check.shaped("output_load", np.add(load, 0 * at_outputs), (self.outputs,))
            outputs.append(at_outputs + true.C @ state + true.D @ acting + added)
            return np.asarray(outputs[-1] + spread * random.normal(size=self.outputs))

        def advance(_: Floats, inputs: Floats, tick: int) -> Floats:
            load = 0 if input_load is None else input_load(tick)
            added = self._vector("input_load", load, self.inputs)
            acting[:self.inputs] = inputs - at_inputs + added
            if self._kind.measured_disturbances > 0:
                acting[self.inputs:] = self._given("set_measured_disturbance") - at_disturbances
            state[:] = true.A @ state + true.B @ acting
            return sample(tick + 1)

        scenario, _ = self._simulate(sample(0), ticks, advance, before_tick, max_steps)
        return OutputRun(scenario, np.array(states), np.array(outputs))

    def _true_plant(self, plant: Any) -> OutputModel:
        true = self.model if plant is None else output_model(plant, self.period, None, "double")
        if true.D.shape != self.model.D.shape:
            raise ValueError(f"plant must have the model's {self.model.D.shape} outputs and "
                             f"inputs, but has {true.D.shape}")
        return true

    def _resting_inputs(self) -> Floats:
        return self._given("set_operating_point")

    def _note(self, instance: Instance) -> Floats:
        return np.concatenate([instance.estimate(), self._given("set_reference")])

    def _explain(self, status: Status) -> str:
        if status == Status.no_riccati_solution and "SteadyTargets" in self._kind.names:
            return "the inputs cannot steady the plant, or the cost overflows"
        return _CAUSES.get(status) or super()._explain(status)

    def _add_name(self, name: str) -> None:
        with self._lock:
            if name not in self._kind.names:
                self._memory = None  # whose size may change
            super()._add_name(name)

    def _add_targets_if_needed(self) -> None:
        weights = self._now("set_weights")
        if "OffsetFree" in self._kind.names and weights is not None and weights[1].any():
            self._add_name("SteadyTargets")
