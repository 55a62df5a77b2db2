"""The calls that describe a controller. They check their arguments, and record them."""
from dataclasses import replace
from typing import Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._calls import Call, ControllerType, Parameter, Setting
from ._checks import Bound, Floats

Argument = Union[int, float, list[int], Floats]


class Description:
    """Each call applies to every step, or with `step` to one. See docs/control.md."""

    def __init__(self, kind: ControllerType, precision: str) -> None:
        self.precision = precision
        self.states = kind.states
        self.inputs = sum(kind.inputs)
        self._kind = kind
        self._settings: dict[object, Setting] = {}  # by subject, the latest last

    def set_dynamics(self, A: ArrayLike, B: ArrayLike, *, step: Optional[int] = None) -> None:
        """x[k+1] = A x[k] + B u[k] + disturbance"""
        self._set("set_dynamics", step, a=self._numbers("A", A, self.states, self.states),
                  b=self._numbers("B", B, self.states, self.inputs))

    def set_weights(self, Q: ArrayLike, R: ArrayLike, *, player: int = 0,
                    step: Optional[int] = None) -> None:
        """R is on the player's own inputs. A vector or a number stands for a diagonal weight."""
        own = self._inputs_of(player)
        self._set("set_weights", step, player, q=self._weight("Q", Q, self.states),
                  r=self._weight("R", R, own))

    def set_terminal_weight(self, P: ArrayLike, *, player: int = 0) -> None:
        """Takes the place of Q at the last step. See riccati_weight."""
        self._set("set_terminal_weight", None, player, p=self._weight("P", P, self.states))

    def set_rate_weight(self, W: ArrayLike, *, player: int = 0, step: Optional[int] = None) -> None:
        """On u[k] - u[k-1]."""
        own = self._inputs_of(player)
        self._set("set_rate_weight", step, player, w=self._weight("W", W, own))

    def set_reference(self, state: ArrayLike, *, player: int = 0,
                      step: Optional[int] = None) -> None:
        self._set("set_reference", step, player, state=self._numbers("state", state, self.states))

    def set_input_reference(self, inputs: ArrayLike, *, step: Optional[int] = None) -> None:
        self._set("set_input_reference", step, inputs=self._numbers("inputs", inputs, self.inputs))

    def set_disturbance(self, added: ArrayLike, *, step: Optional[int] = None) -> None:
        self._set("set_disturbance", step, added=self._numbers("added", added, self.states))

    def set_last_inputs(self, inputs: ArrayLike) -> None:
        """The u[-1] of the next tick, if it is not what the last tick returned."""
        self._set("set_last_inputs", None, inputs=self._numbers("inputs", inputs, self.inputs))

    def set_input_bounds(self, lower: Bound, upper: Bound, *,
                         step: Optional[int] = None) -> None:
        """One number stands for every input, and a side may be infinite or None."""
        self._set_bounds("set_input_bounds", lower, upper, self.inputs, step)

    def set_state_bounds(self, lower: Bound, upper: Bound, *,
                         step: Optional[int] = None) -> None:
        self._set_bounds("set_state_bounds", lower, upper, self.states, step)

    def set_rate_bounds(self, lower: Bound, upper: Bound, *,
                        step: Optional[int] = None) -> None:
        self._set_bounds("set_rate_bounds", lower, upper, self.inputs, step)

    def set_limit(self, limit: int, on_state: ArrayLike, on_input: ArrayLike, lower: Bound,
                  upper: Bound, *, step: Optional[int] = None) -> None:
        """lower <= on_state . x[k+1] + on_input . u[k] <= upper. Number new limits in order."""
        index = check.integer("limit", limit, 0, self._kind.limits)
        low, high = check.sides(lower, upper, ())
        self._set("set_limit", step, index=index,
                  on_state=self._numbers("on_state", on_state, self.states),
                  on_input=self._numbers("on_input", on_input, self.inputs), lower=low, upper=high)

    def set_limit_bounds(self, limit: int, lower: Bound, upper: Bound, *,
                         step: Optional[int] = None) -> None:
        low, high = check.sides(lower, upper, ())
        self._set("set_limit_bounds", step, index=self._known_limit(limit), lower=low, upper=high)

    def soften_state_bound(self, state: int, linear: float, quadratic: float = 0, *,
                           step: Optional[int] = None) -> None:
        """Breaking it by s costs linear s + quadratic s^2 / 2. An infinite `linear` is hard."""
        index = check.integer("state", state, 0, self.states - 1)
        self._soften("soften_state_bound", index, linear, quadratic, step)

    def soften_rate_bound(self, input: int, linear: float, quadratic: float = 0, *,
                          step: Optional[int] = None) -> None:
        index = check.integer("input", input, 0, self.inputs - 1)
        self._soften("soften_rate_bound", index, linear, quadratic, step)

    def soften_limit(self, limit: int, linear: float, quadratic: float = 0, *,
                     step: Optional[int] = None) -> None:
        self._soften("soften_limit", self._known_limit(limit), linear, quadratic, step)

    def set_cone(self, cone: int, on: str, axis: int, across: Sequence[int], slope: float,
                 scales: Optional[ArrayLike] = None, *, step: Optional[int] = None) -> None:
        """|scales * entries[across]| <= slope entries[axis], `on` "inputs" or "states"."""
        size = self._size_of(on)
        axis = check.integer("axis", axis, 0, size - 1)
        listed = check.entries("across", across, size, axis)
        self._set("set_cone", step, index=check.integer("cone", cone, 0, self._kind.cones),
                  on_states=int(on == "states"), axis=axis, across=listed,
                  slope=check.positive("slope", slope, self.precision),
                  scales=self._scales(scales, len(listed)))

    def set_ball(self, cone: int, on: str, listed: Sequence[int], centre: ArrayLike, radius: float,
                 scales: Optional[ArrayLike] = None, *, step: Optional[int] = None) -> None:
        """|scales * (entries[listed] - centre)| <= radius. Balls are numbered among the cones."""
        found = check.entries("listed", listed, self._size_of(on))
        self._set("set_ball", step, index=check.integer("cone", cone, 0, self._kind.cones),
                  on_states=int(on == "states"), listed=found,
                  centre=self._numbers("centre", centre, len(found)),
                  radius=check.not_negative("radius", radius, infinite=True),
                  scales=self._scales(scales, len(found)))

    def _numbers(self, name: str, value: ArrayLike, *shape: int) -> Floats:
        return check.numbers(name, value, shape, self.precision)

    def _weight(self, name: str, value: ArrayLike, size: int) -> Floats:
        return check.weight(name, value, size, self.precision)

    def _inputs_of(self, player: int) -> int:
        return self._kind.inputs[check.integer("player", player, 0, len(self._kind.inputs) - 1)]

    def _size_of(self, on: str) -> int:
        if on not in ("inputs", "states"):
            raise ValueError(f"on must be 'inputs' or 'states', not {on!r}")
        return self.inputs if on == "inputs" else self.states

    def _known_limit(self, limit: int) -> int:
        if check.integer("limit", limit, 0) >= self._kind.limits:
            raise ValueError(f"limit {limit} has not been given to set_limit")
        return int(limit)

    def _scales(self, scales: Optional[ArrayLike], count: int) -> Floats:
        found = np.ones(count) if scales is None else self._numbers("scales", scales, count)
        if (found <= 0).any():
            raise ValueError("scales must be positive")
        return found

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

    def _now(self, method: str, player: int = 0) -> Optional[tuple[Floats, ...]]:
        """The arguments of a method that hold for the first step."""
        for setting in reversed(self._settings.values()):
            call = setting.call
            if (call.method == method and call.player in (None, player)
                    and (not call.is_stepped or setting.values[-1] == 0)):
                return setting.values
        return None
