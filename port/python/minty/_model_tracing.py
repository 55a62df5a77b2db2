"""Traces the functions of a nonlinear model, each with the arguments that it names."""
import inspect
from dataclasses import dataclass
from typing import Any, Callable, Optional, Sequence

import numpy as np

from . import _checks as check
from ._tape import Operand, Tape, constant
from ._traced import trace, traced

Function = Callable[..., Any]
# Of each stage of an explicit method: its weight, and how far ahead it puts the next. These are
# the methods of minty/runge_kutta.hpp.
TABLEAUX: dict[str, list[tuple[float, float]]] = {
    "runge_kutta": [(1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1), (1 / 6, 0)],
    "heun": [(1 / 2, 1), (1 / 2, 0)]}


@dataclass(frozen=True, eq=False)
class Equations:
    """A model as it was given. It is discrete if it has no period."""

    states: int
    inputs: int
    horizon: int
    dynamics: Function
    costs: Sequence[Function]  # of each player, as are the next
    terminal_costs: Sequence[Function]
    constraints: Optional[Function]
    outputs: Optional[Function]
    parameters: dict[str, tuple[int, ...]]  # their shapes
    period: Optional[float]
    step_lengths: Sequence[float]  # one for all steps or one for each; none if the end is free
    integrator: str
    substeps: int


class Stage:
    """A tape whose variables are the states, the inputs and any free final time, in turn."""

    def __init__(self, equations: Equations, step: Optional[int] = None) -> None:
        """Without a `step`, that is an argument of the C++ function."""
        self._equations = equations
        tape = self.tape = Tape()
        states, inputs, horizon = equations.states, equations.inputs, equations.horizon
        self.x = [tape.leaf(f"x[{j}]", j) for j in range(states)]
        self.u = [tape.leaf(f"u[{j}]", states + j) for j in range(inputs)]
        index = "step" if step is None else min(step, horizon - 1)
        self._named: dict[str, Any] = {
            name: np.array([tape.leaf(f"parameter_{name}[{index}][{i}]")
                            for i in range(int(np.prod(shape)))], dtype=object).reshape(shape)
            for name, shape in equations.parameters.items()}
        self._timing: dict[str, Operand] = {}
        if step is None:
            self._timing["step"] = tape.leaf("Real(step)")
            if len(equations.step_lengths) == 0:
                time = self._timing["final_time"] = tape.leaf("time", states + inputs)
                length = tape.multiply(time, constant(1 / horizon))
            elif len(equations.step_lengths) == 1:
                length = constant(equations.step_lengths[0])
            else:
                length = tape.leaf("step_length(step)")
            self._timing["step_length"] = length

    def dynamics(self, x: Optional[list[Operand]] = None) -> list[Operand]:
        """What the user's function gives. A rate does not know of the steps."""
        timing = self._timing if self._equations.period is None else {}
        return self._call("dynamics", self._equations.dynamics, [x or self.x, self.u], timing,
                          self._equations.states)

    def next_state(self) -> list[Operand]:
        """Of continuous dynamics, with the integrator written out."""
        equations, tape, x = self._equations, self.tape, self.x

        def moved(start: list[Operand], rate: list[Operand], share: float) -> list[Operand]:
            time = tape.multiply(self._timing["step_length"], constant(share / equations.substeps))
            return [tape.add(a, tape.multiply(time, b)) for a, b in zip(start, rate)]

        for _ in range(equations.substeps):
            start = point = x
            for weight, ahead in TABLEAUX[equations.integrator]:
                rate = self.dynamics(point)
                x, point = moved(x, rate, weight), moved(start, rate, ahead)
        return x

    def cost(self, player: int) -> list[Operand]:
        return self._call("cost", self._equations.costs[player], [self.x, self.u], self._timing, 1,
                          player=player)

    def terminal_cost(self, player: int) -> list[Operand]:
        return self._call("terminal_cost", self._equations.terminal_costs[player], [self.x], {}, 1,
                          player=player)

    def constraints(self) -> list[Operand]:
        return self._call("constraints", self._equations.constraints, [self.x, self.u],
                          self._timing)

    def outputs(self) -> list[Operand]:
        return self._call("outputs", self._equations.outputs, [self.x, self.u], {})

    def _call(self, name: str, function: Any, vectors: list[list[Operand]],
              timing: dict[str, Operand], count: Optional[int] = None,
              **plain: int) -> list[Operand]:
        offered = {key: traced(self.tape, one) for key, one in {**self._named, **timing}.items()}
        named = _wanted(name, function, len(vectors), {**offered, **plain})
        entries = trace(name, self.tape, function, *(traced(self.tape, one) for one in vectors),
                        **named)
        if not entries or count not in (None, len(entries)):
            raise ValueError(f"{name} must return {count or 'some'} numbers, not {len(entries)}")
        return entries


def _wanted(name: str, function: Function, vectors: int, offered: dict[str, Any]) -> dict[str, Any]:
    """Those of the offered arguments that the function takes after its vectors."""
    signature = inspect.signature(check.function(name, function))
    later = list(signature.parameters.values())[vectors:]
    takes_all = any(one.kind is one.VAR_KEYWORD for one in later)
    wanted = {key: value for key, value in offered.items()
              if takes_all or key in [one.name for one in later]}
    try:
        signature.bind(*range(vectors), **wanted)
    except TypeError as error:
        raise TypeError(f"{name} must take ({', '.join('xu'[:vectors])}) and then any of "
                        f"{list(offered)}, by name: {error}") from error
    return wanted
