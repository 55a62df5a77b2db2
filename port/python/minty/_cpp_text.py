"""A tape's operations as C++ for any number type. bridge/traced.hpp has what that calls."""
from typing import Any, Callable, Sequence

from ._tape import Expression, Operand, Tape, equal, less, position

_POWERS = {2.0: "{0} * {0}", 0.5: "sqrt({0})", -1.0: "Real(1) / {0}"}


class Printer:
    def __init__(self, tape: Tape, literal: Callable[[float], str]) -> None:
        self._tape = tape
        self._literal = literal

    def body(self, statements: Sequence[tuple[str, Operand]]) -> list[str]:
        """Lines that work the operands out, and then each statement with its operand for {}."""
        needed = self._tape.needed_by(operand for _, operand in statements)
        return [*(f"const auto {slot.name} = {self._operation(self._tape.operations[slot])};"
                  for slot in needed),
                *(statement.format(self._operand(operand)) for statement, operand in statements)]

    def _operand(self, operand: Operand) -> str:
        if operand.is_Number:
            return self._literal(float(operand))
        sign, slot = operand.as_coeff_Mul()
        return ("-" if sign < 0 else "") + self._tape.leaves.get(slot, slot.name)

    def _operation(self, operation: Expression) -> str:
        arguments: Any = operation.args
        if operation.is_Add or operation.is_Mul:
            arguments = sorted(arguments, key=lambda one: (_is_negated(one), position(one)))
        if operation.is_Add and _is_negated(arguments[1]):
            return f"{self._operand(arguments[0])} - {self._operand(-arguments[1])}"
        if operation.is_Pow and operation.exp.is_Number and float(operation.exp) in _POWERS:
            return _POWERS[float(operation.exp)].format(self._operand(operation.base))
        texts = [self._operand(one) for one in arguments]
        if operation.is_Add or operation.is_Mul:
            return (" + " if operation.is_Add else " * ").join(texts)
        if operation.func in (less, equal):
            return (" < " if operation.func is less else " == ").join(texts) + " ? Real(1) : 0"
        return f"{operation.func.__name__.lower()}({', '.join(texts)})"


def _is_negated(operand: Operand) -> bool:
    return bool(operand.is_Mul)


def vector_of(values: Sequence[Operand], printer: Printer, like: str) -> list[str]:
    """Lines that define `values`, with the number type of the vector type `like`."""
    return [f"minty::Vector<minty::NumberOf<{like}>, {len(values)}> values;",
            *printer.body([(f"values[{i}] = {{}};", one) for i, one in enumerate(values)])]


def block(head: str, lines: Sequence[str]) -> list[str]:
    return [f"{head} {{", *(f"  {line}" if line else "" for line in lines), "}"]
