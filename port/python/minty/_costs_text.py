"""Costs and constraints as C++. Their constants are data, so that new values compile nothing."""
from typing import Sequence

from . import _checks as check
from ._costs import Constraint, Costs, Function
from ._cpp_text import Printer, block, vector_of
from ._tape import Tape
from ._traced import trace, traced


class ProblemText:
    """Defines the functions traced_operator and traced_constraints, of the `numbers`."""

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self._players = 1
        self._lines: list[str] = []
        self.numbers: list[float] = []
        self.prices = 0  # of the constraints

    def __str__(self) -> str:
        head = ["#include <minty/constraints.hpp>", "#include <minty/game.hpp>",
                "#include <traced.hpp>", "using namespace minty::detail::traced;",
                "using Real = MINTY_BRIDGE_REAL;"]
        return "\n".join([*head, *self._lines, ""])

    def add_costs(self, costs: Costs) -> None:
        players = self._players = len(costs.functions)
        sizes = check.players(costs.sizes or [max(self._variables // players, 1)] * players,
                              self._variables, f"{self._variables} variables")
        bodies = []
        for cost in costs.functions:
            lines, count = self._traced("cost", cost)
            if count != 1:
                raise ValueError(f"cost must return one number, not {count}")
            bodies.append(_function([*lines, "return values[0];"]))
        if players == 1:
            self._define("traced_operator", "minimise", bodies)
        else:
            self._define("traced_operator", "game",
                         [f"minty::player<{size}>({body})" for size, body in zip(sizes, bodies)])

    def add_constraints(self, constraints: Sequence[Constraint]) -> None:
        texts = []
        for one in constraints:
            if max(one.owners, default=0) >= self._players:
                raise ValueError(f"owned_by must list players from 0 to {self._players - 1}")
            lines, count = self._traced(one.kind, one.function)
            self.prices += count * max(len(one.owners), 1)
            owners = f".owned_by({', '.join(map(str, one.owners))})" if one.owners else ""
            texts.append(f"minty::{one.kind}({_function([*lines, 'return values;'])}){owners}")
        if self._variables + self.prices > 128:
            raise ValueError("there may be at most 128 variables and constraints together")
        self._define("traced_constraints", "constraints", texts)

    def _traced(self, name: str, function: Function) -> tuple[list[str], int]:
        tape = Tape()
        x = [tape.leaf(f"x[{j}]") for j in range(self._variables)]
        values = trace(name, tape, function, traced(tape, x))
        if not values:
            raise ValueError(f"{name} must return some numbers")
        return vector_of(values, Printer(tape, self._literal), "decltype(x)"), len(values)

    def _literal(self, value: float) -> str:
        self.numbers.append(value)
        return f"static_cast<Real>(numbers[{len(self.numbers) - 1}])"

    def _define(self, name: str, maker: str, arguments: list[str]) -> None:
        self._lines += block(f"static auto {name}(const double* numbers)",
                             [f"return minty::{maker}({', '.join(arguments)});"])


def _function(lines: list[str]) -> str:
    return "\n".join(block("[numbers](const auto& x)", lines))
