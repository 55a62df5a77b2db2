"""A nonlinear model's functions and their sparse derivatives, as members of a C++ class."""
from typing import Callable, Sequence

import numpy as np

from ._checks import DTYPES
from ._cpp_text import Printer, block, vector_of
from ._kind import TracedModel
from ._model_tracing import TABLEAUX, Equations, Stage
from ._tape import Operand

# A derivative of more operations is left to duals, whose loops take less flash and stack. Written
# out, a quadrotor's Jacobian saves a third of a tick, but takes 20 kB more stack.
MOST_OPERATIONS = 2500
Statements = list[tuple[str, Operand]]
Cost = tuple[Stage, list[Statements]]  # a player's value, and then its derivatives
_UNUSED = "[[maybe_unused]]"


def _derivatives(stage: Stage, values: list[Operand],
                 of_cost: bool = False) -> list[Statements]:
    """The calls of `put` for the first order and for the second, as far as those are small."""
    orders: list[Statements] = []
    entries: dict[tuple[int, ...], Operand] = {(row,): value for row, value in enumerate(values)}
    while len(orders) < 2 and len(stage.tape.needed_by(entries.values())) <= MOST_OPERATIONS:
        entries = {(*place, j): slope
                   for place, gradient in zip(entries, stage.tape.gradients([*entries.values()]))
                   for j, slope in gradient.items() if len(place) == 1 or j >= place[1]}
        if len(stage.tape.needed_by(entries.values())) <= MOST_OPERATIONS:
            orders.append([(f"put({', '.join(map(str, place[of_cost:]))}, {{}});", value)
                           for place, value in entries.items()])
    return orders


def _cost(stage: Stage, trace: Callable[[Stage, int], list[Operand]], player: int) -> Cost:
    values = trace(stage, player)
    return stage, [[("value = {};", values[0])], *_derivatives(stage, values, of_cost=True)]


class _Writer:
    def __init__(self, equations: Equations, precision: str) -> None:
        self._equations = equations
        self._precision = precision
        self._frees_time = len(equations.step_lengths) == 0
        self.lines: list[str] = []

    def add_constants(self, ticks_once: bool) -> None:
        equations = self._equations
        lengths = ", ".join(map(self._literal, equations.step_lengths or [0]))
        index = "step" if len(equations.step_lengths) > 1 else "0"
        method = "none" if equations.period is None else equations.integrator
        self.lines += [
            "static constexpr bool supplies_derivatives = true;",
            f"static constexpr bool ticks_once = {str(ticks_once).lower()};",
            f"static constexpr Real period = {self._literal(equations.period or 1)};",
            f"static constexpr auto integrator = Integrator::{method};",
            f"static constexpr int substeps = {equations.substeps};",
            *block(f"static Real step_length({_UNUSED} int step)",
                   [f"static constexpr Real lengths[] = {{{lengths}}};",
                    f"return lengths[{index}];"])]

    def add_dynamics(self) -> None:
        equations = self._equations
        stage = Stage(equations)
        given = stage.dynamics()
        if equations.period is None:
            return self._add_with_derivatives("dynamics", stage, given, _derivatives(stage, given))
        self._add_values("rate", "x u step", stage, given)
        calls = equations.substeps * len(TABLEAUX.get(equations.integrator, ()))
        if 0 < calls * (len(stage.tape.needed_by(given)) + equations.states) <= MOST_OPERATIONS:
            values = stage.next_state()
            if orders := _derivatives(stage, values):
                return self._add_with_derivatives("dynamics", stage, values, orders)
        length = f"time / Real({equations.horizon})" if self._frees_time else "step_length(step)"
        self._add("auto dynamics", "x u step time",
                  [f"return integrate<integrator>(*this, x, u, step, {length}, substeps);"])

    def add_costs(self) -> None:
        """An order is supplied for every cost, or for none."""
        equations = self._equations
        players = range(len(equations.costs))
        costs = [_cost(Stage(equations), Stage.cost, player) for player in players]
        terminal = [_cost(Stage(equations, equations.horizon), Stage.terminal_cost, player)
                    for player in players if equations.terminal_costs]
        suffixes = ["", "_gradient", "_hessian"][:min(len(one) for _, one in costs + terminal)]
        for order, suffix in enumerate(suffixes):
            self._add_cost(f"cost{suffix}", "player x u step time", costs, order)
            if terminal:
                self._add_cost(f"terminal_cost{suffix}", "player x", terminal, order)

    def add_constraints(self) -> int:
        stage = Stage(self._equations)
        values = stage.constraints()
        self._add_with_derivatives("constraints", stage, values, _derivatives(stage, values))
        return len(values)

    def add_outputs(self) -> int:
        stage = Stage(self._equations, 0)
        values = stage.outputs()
        self._add_values("outputs", "x u", stage, values)
        return len(values)

    def _add_cost(self, name: str, arguments: str, by_player: list[Cost], order: int) -> None:
        lines = [line for player, (stage, orders) in enumerate(by_player)
                 for line in block(f"if (player == {player})", self._body(stage, orders[order]))]
        if order > 0:
            return self._add(f"void {name}", f"{arguments} put", lines)
        self._add(f"auto {name}", arguments,
                  ["minty::NumberOf<X> value = 0;", *lines, "return value;"])

    def _add_values(self, name: str, arguments: str, stage: Stage, values: list[Operand]) -> None:
        printer = Printer(stage.tape, self._literal)
        self._add(f"auto {name}", arguments, [*vector_of(values, printer, "X"), "return values;"])

    def _add_with_derivatives(self, name: str, stage: Stage, values: list[Operand],
                              orders: list[Statements]) -> None:
        self._add_values(name, "x u step time", stage, values)
        for suffix, statements in zip(["jacobian", "hessian"], orders):
            self._add(f"void {name}_{suffix}", "x u step time put", self._body(stage, statements))

    def _add(self, head: str, arguments: str, lines: Sequence[str]) -> None:
        names = [name for name in arguments.split() if name != "time" or self._frees_time]
        types = {name: name.title() for name in names if name not in ("player", "step")}
        declared = [f"{_UNUSED} {f'const {types[name]}&' if name in types else 'int'} {name}"
                    for name in names]
        self.lines += ["", f"template <{', '.join(f'class {one}' for one in types.values())}>",
                       *block(f"{head}({', '.join(declared)}) const", lines)]

    def _body(self, stage: Stage, statements: Statements) -> list[str]:
        return Printer(stage.tape, self._literal).body(statements)

    def _literal(self, value: float) -> str:
        if abs(value) > np.finfo(DTYPES[self._precision]).max:
            raise ValueError(f"the model or a derivative of it holds the constant {value}, which "
                             f"is not finite in {self._precision}")
        return f"Real({value!r})"


def traced_model(equations: Equations, precision: str, ticks_once: bool) -> TracedModel:
    writer = _Writer(equations, precision)
    writer.add_constants(ticks_once)
    writer.add_dynamics()
    writer.add_costs()
    limits = 0 if equations.constraints is None else writer.add_constraints()
    outputs = 0 if equations.outputs is None else writer.add_outputs()
    return TracedModel(tuple(writer.lines), tuple(equations.parameters.items()), ticks_once,
                       limits, outputs)
