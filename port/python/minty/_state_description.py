"""The calls that describe a controller in its states."""
from typing import Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Bound, Floats
from ._description import Description


class StateLimits(Description):
    """Those that a nonlinear controller has too."""

    def set_state_bounds(self, lower: Bound, upper: Bound, *,
                         step: Optional[int] = None) -> None:
        self._set_bounds("set_state_bounds", lower, upper, self.states, step)

    def set_limit_bounds(self, limit: int, lower: Bound, upper: Bound, *,
                         step: Optional[int] = None) -> None:
        low, high = check.sides(lower, upper, ())
        self._set("set_limit_bounds", step, index=self._known_limit(limit), lower=low, upper=high)

    def soften_state_bound(self, state: int, linear: float, quadratic: float = 0, *,
                           step: Optional[int] = None) -> None:
        """Breaking it by s costs linear s + quadratic s^2 / 2. An infinite `linear` is hard."""
        index = check.integer("state", state, 0, self.states - 1)
        self._soften("soften_state_bound", index, linear, quadratic, step)

    def soften_limit(self, limit: int, linear: float, quadratic: float = 0, *,
                     step: Optional[int] = None) -> None:
        self._soften("soften_limit", self._known_limit(limit), linear, quadratic, step)

    def set_non_monotone(self) -> None:
        """Gives a game a fallback, Algorithm F's cuts, for the ticks that would stall."""
        self._add_name("NonMonotone")

    def _known_limit(self, limit: int) -> int:
        if check.integer("limit", limit, 0) >= self._kind.limits:
            source = "given to set_limit" if self._kind.model is None else "returned by constraints"
            raise ValueError(f"limit {limit} has not been {source}")
        return int(limit)


class StateDescription(StateLimits):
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
        """Takes the place of Q at the last step. With one player, it may be on the
        last state and then the last inputs, if it is so from the first call. See riccati_weight."""
        stage = self.states + self.inputs
        may_widen = len(self._kind.inputs) == 1 and self._now("set_terminal_weight") is None
        is_wide = ("TerminalInputs" in self._kind.names
                   or (may_widen and check.real_array("P", P).shape == (stage, stage)))
        weight = self._weight("P", P, stage if is_wide else self.states)
        self._set("set_terminal_weight", None, player, p=weight)
        if is_wide:
            self._add_name("RateWeights")
            self._add_name("TerminalInputs")

    def set_reference(self, state: ArrayLike, *, player: int = 0,
                      step: Optional[int] = None) -> None:
        """Or a row for each step, as the next two may have."""
        self._preview("set_reference", "state", state, self.states, step, player)

    def set_input_reference(self, inputs: ArrayLike, *, step: Optional[int] = None) -> None:
        self._preview("set_input_reference", "inputs", inputs, self.inputs, step)

    def set_disturbance(self, added: ArrayLike, *, step: Optional[int] = None) -> None:
        self._preview("set_disturbance", "added", added, self.states, step)

    def set_limit(self, limit: int, on_state: ArrayLike, on_input: ArrayLike, lower: Bound,
                  upper: Bound, *, step: Optional[int] = None) -> None:
        """lower <= on_state . x[k+1] + on_input . u[k] <= upper. Number new limits in order."""
        index = check.integer("limit", limit, 0, self._kind.limits)
        low, high = check.sides(lower, upper, ())
        self._set("set_limit", step, index=index,
                  on_state=self._numbers("on_state", on_state, self.states),
                  on_input=self._numbers("on_input", on_input, self.inputs), lower=low, upper=high)

    def set_limits(self, on_states: ArrayLike, on_inputs: ArrayLike, lower: Bound, upper: Bound, *,
                   step: Optional[int] = None) -> None:
        """set_limit for each row of the two matrices, numbered from 0."""
        count = max(check.real_array("on_states", on_states).size // self.states, 1)
        rows = zip(self._numbers("on_states", on_states, count, self.states),
                   self._numbers("on_inputs", on_inputs, count, self.inputs),
                   *check.sides(lower, upper, (count,)))
        for limit, row in enumerate(rows):
            self.set_limit(limit, *row, step=step)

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

    def _size_of(self, on: str) -> int:
        if on not in ("inputs", "states"):
            raise ValueError(f"on must be 'inputs' or 'states', not {on!r}")
        return self.inputs if on == "inputs" else self.states

    def _scales(self, scales: Optional[ArrayLike], count: int) -> Floats:
        found = np.ones(count) if scales is None else self._numbers("scales", scales, count)
        if (found <= 0).any():
            raise ValueError("scales must be positive")
        return found
