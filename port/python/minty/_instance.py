"""One compiled controller on the host."""
import ctypes
import weakref
from dataclasses import dataclass
from typing import Iterable, Optional

import numpy as np

from . import _checks as check
from ._calls import Setting, in_order
from ._checks import DTYPES, Floats
from ._kind import ControllerType
from ._status import Status
from ._tools import address, load

PRICES = ["input", "state", "rate", "limit", "cone"]  # as in the bridge
TABLES = ["dynamics", "state_weight", "terminal", "input_weight", "rate_weight", "gain",
          "goal_map", "response", "output_design", "terminal_inputs"]
# A tick takes far less time than its compilation, which these halve. The kernels are a board's.
_FLAGS = ["-O1", "-DEIGEN_DONT_VECTORIZE"]


@dataclass(frozen=True, eq=False)
class Move:
    """What a tick returns. The inputs are finite and within their bounds, whatever the status."""

    status: Status
    inputs: Floats
    residual: float
    iterations: int


class Instance:
    def __init__(self, kind: ControllerType, precision: str, settings: Iterable[Setting]) -> None:
        if kind.model is None:
            planned = kind.estimated + (kind.outputs + 1 if kind.outputs > 0 else 0)
            check.model_size(planned, sum(kind.inputs), precision)
        kind.check_fallback()
        self.kind = kind
        self._dtype = DTYPES[precision]
        self._real = ctypes.c_float if precision == "float" else ctypes.c_double
        calls = "".join(
            f"MINTY_BRIDGE_CALL int {call.name}(Mpc& controller, {call.declarations(precision)}) "
            f"{{\n{call.body()}}}\n" for call in in_order(kind.calls))
        includes = "".join(f"#include <{header}>\n" for header in kind.headers)
        model = "" if kind.model is None else f"namespace {{\n{kind.model_text(precision)}}}\n"
        self._library = load(
            f"the controller in {precision}", f"{'nonlinear_' if model else ''}controller.cpp",
            {"REAL": precision, "CONTROLLER": kind.cpp(precision), "MEASURED": kind.measured,
             "HAS_OUTPUTS": int(kind.outputs > 0)}, before=includes + model, after=calls,
            flags=_FLAGS)
        self._last_status: Optional[Status] = None
        self._library.create.restype = ctypes.c_void_p
        self._library.price.restype = ctypes.c_double
        self._handle = ctypes.c_void_p(self._library.create())
        weakref.finalize(self, self._library.destroy, self._handle)
        for setting in settings:
            self.apply(setting)

    def apply(self, setting: Setting) -> None:
        arguments: list[object] = []
        for one, value in zip(setting.call.parameters, setting.values):
            with np.errstate(over="ignore"):  # a vast bound is an infinite one
                array = np.array(value, dtype=np.intc if one.is_integer else self._dtype)
            number = int(array.flat[0]) if one.is_integer else self._real(array.flat[0])
            arguments.append(address(array) if one.shape else number)
        self._library[setting.call.name](self._handle, *arguments)

    def set_last_inputs(self, inputs: Floats) -> None:
        self._library.set_last_inputs(self._handle, address(inputs.astype(self._dtype)))

    def prepare(self) -> Status:
        return Status(self._library.prepare(self._handle))

    def is_well_conditioned(self) -> bool:
        """Whether its ticks need no checks on rounding."""
        return self.prepare() == Status.solved and not self._library.are_passes_coarse(self._handle)

    def tick(self, state: Floats, max_steps: int) -> Move:
        inputs = np.empty(sum(self.kind.inputs), self._dtype)
        residual, iterations = ctypes.c_double(), ctypes.c_int()
        measured = address(state.astype(self._dtype))
        if self.kind.ticks_once and self._last_status is None:
            self.prepare_plan(state)
        status = self._last_status = Status(self._library.tick(
            self._handle, measured, max_steps, address(inputs), ctypes.byref(residual),
            ctypes.byref(iterations)))
        return Move(status, inputs.astype(np.float64), residual.value, iterations.value)

    def active_limits(self) -> int:
        return int(self._library.active_limits(self._handle))

    def most_active(self) -> int:
        """The room with which no tick can overflow."""
        return int(self._library.most_active(self._handle))

    def has_overflowed(self) -> bool:
        """In the last tick, and for a linear controller whatever its status."""
        if self.kind.model is not None:
            return self._last_status == Status.too_many_active
        return bool(self._library.has_overflowed(self._handle))

    def plan(self) -> Floats:
        """A row for each step k: x[k + 1] or y[k + 1], and then u[k]."""
        stages = np.empty((self.kind.horizon, self.kind.predicted + sum(self.kind.inputs)),
                          self._dtype)
        self._library.plan(self._handle, address(stages))
        return stages.astype(np.float64)

    def estimate(self) -> Floats:
        """The state and then the outputs, of a controller that has a filter."""
        both = np.empty(self.kind.states + self.kind.outputs, self._dtype)
        self._library.estimate(self._handle, address(both))
        return both.astype(np.float64)

    def save_memory(self) -> Floats:
        """What a filter carries to the next tick."""
        numbers = np.zeros(self._library.memory_size(), self._dtype)
        self._library.save_memory(self._handle, address(numbers))
        return numbers.astype(np.float64)

    def restore_memory(self, numbers: Floats) -> None:
        self._library.restore_memory(self._handle, address(numbers.astype(self._dtype)))

    def prepare_plan(self, state: Floats) -> Status:
        """Of a nonlinear controller, as are the next three."""
        measured = address(state.astype(self._dtype))
        self._last_status = Status(self._library.prepare_plan(self._handle, measured))
        return self._last_status

    def final_time(self) -> float:
        self._library.final_time.restype = ctypes.c_double
        return float(self._library.final_time(self._handle))

    def advance(self, state: Floats, inputs: Floats) -> Floats:
        """The model's state a period later, in double."""
        return self._evaluate("advance", state, inputs, self.kind.states)

    def outputs_at(self, state: Floats, inputs: Floats) -> Floats:
        return self._evaluate("outputs_at", state, inputs, self.kind.outputs)

    def prices(self, of: str) -> Floats:
        kind, which = self.kind, PRICES.index(of)
        inputs = sum(kind.inputs)
        limits = kind.limits or (kind.outputs if kind.model is None else 0)
        count = [inputs, kind.states, inputs, limits, kind.cones][which]
        return np.array([[self._library.price(self._handle, which, index, step)
                          for index in range(count)] for step in range(kind.horizon)])

    def tables(self) -> dict[str, Floats]:
        """The dynamics, weights and gains of a prepared controller, as they are stored."""
        found = {}
        for which, name in enumerate(TABLES):
            table = np.empty(self._library.read_table(self._handle, which, None), self._dtype)
            self._library.read_table(self._handle, which, address(table))
            if table.size > 0:
                found[name] = table.astype(np.float64)
        return found

    def has_cross_weights(self) -> bool:
        return bool(self._library.has_cross_weights(self._handle))

    def _evaluate(self, call: str, state: Floats, inputs: Floats, size: int) -> Floats:
        values = np.empty(size)
        self._library[call](self._handle, address(state), address(inputs), address(values))
        return values


class PlanCopy:
    """An instance's last plan, as data that can be copied and pickled."""

    def __init__(self, instance: Instance) -> None:
        self._plan = instance.plan()
        self._prices = {of: instance.prices(of) for of in PRICES}
        self._active_limits = instance.active_limits()
        self._estimate = instance.estimate() if instance.kind.outputs > 0 else np.empty(0)
        self._final_time = 0.0 if instance.kind.model is None else instance.final_time()

    def final_time(self) -> float:
        return self._final_time

    def estimate(self) -> Floats:
        return self._estimate.copy()

    def plan(self) -> Floats:
        return self._plan.copy()

    def prices(self, of: str) -> Floats:
        return self._prices[of].copy()

    def active_limits(self) -> int:
        return self._active_limits
