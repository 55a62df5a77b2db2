"""The calls that describe any controller. They check their arguments, and record them."""
from dataclasses import replace
from typing import Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._calls import Call, Parameter, Setting
from ._checks import Bound, Floats
from ._kind import ControllerType

Argument = Union[int, float, list[int], Floats]


class Description:
    """Each call applies to every step, or with `step` to one. See docs/control.md."""

    def __init__(self, kind: ControllerType, precision: str) -> None:
        self.precision = precision
        self.states = kind.states
        self.inputs = sum(kind.inputs)
        self._kind = kind
        self._settings: dict[object, Setting] = {}  # by subject, the latest last

    def set_rate_weight(self, W: ArrayLike, *, player: int = 0, step: Optional[int] = None) -> None:
        """On u[k] - u[k-1]."""
        own = self._inputs_of(player)
        self._set("set_rate_weight", step, player, w=self._weight("W", W, own))

    def set_last_inputs(self, inputs: ArrayLike) -> None:
        """The u[-1] of the next tick, if it is not what the last tick returned."""
        self._set("set_last_inputs", None, inputs=self._numbers("inputs", inputs, self.inputs))

    def set_input_bounds(self, lower: Bound, upper: Bound, *,
                         step: Optional[int] = None) -> None:
        """One number stands for every input, and a side may be infinite or None."""
        self._set_bounds("set_input_bounds", lower, upper, self.inputs, step)

    def set_rate_bounds(self, lower: Bound, upper: Bound, *,
                        step: Optional[int] = None) -> None:
        self._set_bounds("set_rate_bounds", lower, upper, self.inputs, step)

    def soften_rate_bound(self, input: int, linear: float, quadratic: float = 0, *,
                          step: Optional[int] = None) -> None:
        index = check.integer("input", input, 0, self.inputs - 1)
        self._soften("soften_rate_bound", index, linear, quadratic, step)

    def _numbers(self, name: str, value: ArrayLike, *shape: int) -> Floats:
        return check.numbers(name, value, shape, self.precision)

    def _vector(self, name: str, value: ArrayLike, size: int) -> Floats:
        """One number stands for every entry."""
        given = check.real_array(name, value)
        return self._numbers(name, np.full(size, given) if given.ndim == 0 else given, size)

    def _preview(self, method: str, name: str, value: ArrayLike, size: int, step: Optional[int],
                 player: Optional[int] = None) -> None:
        """A vector, or a row for each step."""
        rows = check.real_array(name, value)
        horizon = self._kind.horizon
        if step is None and horizon > 1 and rows.size == horizon * size:
            for each, row in enumerate(self._numbers(name, rows, horizon, size)):
                self._set(method, each, player, **{name: row})
        else:
            self._set(method, step, player, **{name: self._numbers(name, rows, size)})

    def _weight(self, name: str, value: ArrayLike, size: int) -> Floats:
        return check.weight(name, value, size, self.precision)

    def _inputs_of(self, player: int) -> int:
        return self._kind.inputs[check.integer("player", player, 0, len(self._kind.inputs) - 1)]

    def _set_bounds(self, method: str, lower: Bound, upper: Bound, size: int,
                    step: Optional[int]) -> None:
        low, high = check.sides(lower, upper, (size,))
        self._set(method, step, lower=low, upper=high)

    def _soften(self, method: str, index: int, linear: float, quadratic: float,
                step: Optional[int]) -> None:
        self._set(method, step, index=index,
                  linear=check.not_negative("linear", linear, infinite=True),
                  quadratic=check.not_negative("quadratic", quadratic, self.precision))

    def _set(self, method: str, step: Optional[int], player: Optional[int] = None,
             **arguments: Argument) -> None:
        if player is not None:
            self._inputs_of(player)
            player = int(player) if len(self._kind.inputs) > 1 else None
        if step is not None:
            arguments["step"] = check.integer("step", step, 0, self._kind.horizon - 1)
        parameters = tuple(Parameter(name, np.shape(value), isinstance(value, (int, list)))
                           for name, value in arguments.items())
        values = tuple(np.array(value, dtype=np.float64) for value in arguments.values())
        self._record(Setting(Call(method, player, parameters), values))

    def _record(self, setting: Setting) -> None:
        kind = self._kind
        if setting.call not in kind.calls:
            kind = replace(kind, calls=kind.calls | {setting.call})
        if setting.call.method == "set_limit" and setting.values[0] == kind.limits:
            kind = replace(kind, limits=kind.limits + 1)
        if setting.call.method in ("set_cone", "set_ball") and setting.values[0] == kind.cones:
            kind = replace(kind, cones=kind.cones + 1)
        self._kind = kind
        self._settings.pop(setting.subject, None)
        self._settings[setting.subject] = setting

    def _add_name(self, name: str) -> None:
        self._kind = replace(self._kind, names=self._kind.names | {name})

    def _now(self, method: str, player: int = 0) -> Optional[tuple[Floats, ...]]:
        """The arguments of a method that hold for the first step."""
        for setting in reversed(self._settings.values()):
            call = setting.call
            if (call.method == method and call.player in (None, player)
                    and (not call.is_stepped or setting.values[-1] == 0)):
                return setting.values
        return None

    def _given(self, method: str) -> Floats:
        """The first argument of a call that has been made."""
        return (self._now(method) or ())[0]
