"""A function as a straight-line program of small sympy expressions, and its sparse derivatives.

Equal operations get one slot, which takes common subexpressions out (value numbering). Nothing else
is rearranged: on a whole formula sympy would turn exp(100 - x) into a factor that overflows float.
"""
import functools
import math
from typing import Any, Iterable

import sympy
from sympy.codegen import cfunctions

Expression = Any
Operand = Any  # a number, a slot, or a slot's negative
Gradient = dict[int, Operand]  # by variable, without the zeros

# Those that minty::Dual has too.
FUNCTIONS = {name: getattr(sympy, name, None) or getattr(cfunctions, name) for name in
             "sin cos tan asin acos atan atan2 sinh cosh tanh exp expm1 log log1p".split()}
# A condition is the number 1 or 0.
less, equal, choose = (sympy.Function(name) for name in ("less", "equal", "choose"))
# A product that is 0 if its second factor is, where the first may be infinite.
guarded = sympy.Function("guarded")
_MOST_MULTIPLIED = 16  # a higher power is left to pow


class Untraceable(TypeError):
    """Says what a function did, and what to write in its place."""


class Slot(sympy.Symbol):
    pass


def position(operand: Operand) -> int:
    """On the tape, so that the source does not depend on sympy's order of terms."""
    return -1 if operand.is_Number else int(next(iter(operand.free_symbols)).name[1:])


def constant(value: Any) -> Operand:
    """Whole numbers are exact, so that zeros and ones fold away."""
    number = complex(value)
    if number.imag != 0 or not math.isfinite(number.real):
        raise Untraceable(f"it works out the constant {value}; keep constants real and finite")
    is_whole = number.real.is_integer() and abs(number.real) < 2**24
    return sympy.S(int(number.real) if is_whole else number.real)


class Tape:
    def __init__(self) -> None:
        self.leaves: dict[Slot, str] = {}  # as C++
        self.operations: dict[Slot, Expression] = {}
        self._slots: dict[Expression, Slot] = {}
        self._gradients: dict[Slot, Gradient] = {}

    def leaf(self, text: str, variable: int = -1) -> Slot:
        """Derivatives are taken in those that have a variable's number."""
        slot = self._new_slot()
        self.leaves[slot] = text
        self._gradients[slot] = {variable: sympy.S.One} if variable >= 0 else {}
        return slot

    def record(self, expression: Expression) -> Operand:
        """Of any expression in this tape's slots."""
        if isinstance(expression, Slot):
            return expression
        if expression.is_Symbol:
            raise Untraceable(f"it uses the symbol {expression}; make that a parameter")
        if expression.is_Atom:
            return constant(expression)
        arguments = [self.record(one) for one in expression.args]
        if expression.is_Add or expression.is_Mul:
            join = self.add if expression.is_Add else self.multiply
            return functools.reduce(join, sorted(arguments, key=position))
        return self.apply(expression.func, *arguments)

    def add(self, a: Operand, b: Operand) -> Operand:
        total = a + b
        return self._slot_of(total) if total.is_Add else self.record(total)

    def multiply(self, a: Operand, b: Operand) -> Operand:
        product = a * b
        if product.is_Number:
            return constant(product)
        sign = -1 if product.as_coeff_Mul()[0] < 0 else 1
        return product if (sign * product).is_Symbol else sign * self._slot_of(sign * product)

    def apply(self, function: Any, *arguments: Operand) -> Operand:
        first, last = arguments[0], arguments[-1]
        if function is choose and (first.is_Number or arguments[1] == last):
            return last if first == 0 else arguments[1]
        if function is guarded and (first.is_Number or last.is_Number):
            return self.multiply(first, last)
        if function in (less, equal) and first.is_Number and last.is_Number:
            return constant(bool(first < last if function is less else first == last))
        if function in (less, equal, choose, guarded):
            return self._slot_of(function(*arguments))
        if function is sympy.Abs:
            return self.apply(choose, self.apply(less, first, sympy.S.Zero), -first, first)
        if function in (sympy.Max, sympy.Min):
            return functools.reduce(functools.partial(self._extreme, function), arguments)
        if function is not sympy.Pow and function not in FUNCTIONS.values():
            raise Untraceable(f"minty has no derivative of sympy's {function}; write it with "
                              f"{', '.join(FUNCTIONS)} and powers")
        if all(one.is_Number for one in arguments):
            return constant(function(*arguments).evalf(17))
        if function is sympy.Pow:
            return self._power(first, last)
        return self._slot_of(function(*arguments, evaluate=False))

    def needed_by(self, operands: Iterable[Operand]) -> list[Slot]:
        """The operations, in their order."""
        needed = {slot for operand in operands for slot in operand.free_symbols}
        for slot, operation in reversed(self.operations.items()):
            if slot in needed:
                needed |= operation.free_symbols
        return [slot for slot in self.operations if slot in needed]

    def gradients(self, operands: list[Operand]) -> list[Gradient]:
        """By the forward mode, whose operations join the tape. So it serves for any order."""
        for slot in self.needed_by(operands):
            if slot not in self._gradients:
                self._gradients[slot] = self._chain(self.operations[slot])
        return [self._gradient_of(operand) for operand in operands]

    def _new_slot(self) -> Slot:
        return Slot(f"t{len(self.leaves) + len(self.operations)}")  # type: ignore[no-untyped-call]

    def _slot_of(self, operation: Expression) -> Slot:
        if operation not in self._slots:
            slot = self._new_slot()
            self._slots[operation], self.operations[slot] = slot, operation
        return self._slots[operation]

    def _extreme(self, which: Any, a: Operand, b: Operand) -> Operand:
        is_b = self.apply(less, *((a, b) if which is sympy.Max else (b, a)))
        return self.apply(choose, is_b, b, a)

    def _power(self, base: Operand, exponent: Operand) -> Operand:
        halves = float(2 * exponent) if exponent.is_Number else math.nan
        if not halves.is_integer() or abs(halves) > 2 * _MOST_MULTIPLIED:
            return self._slot_of(sympy.Pow(base, exponent, evaluate=False))
        count = int(halves) if halves % 2 else int(halves) // 2
        if halves % 2:
            base = self._slot_of(sympy.Pow(base, sympy.S.Half, evaluate=False))
        if count < 0:
            base = self._slot_of(sympy.Pow(base, -1, evaluate=False))
        return functools.reduce(self.multiply, [base] * abs(count), sympy.S.One)

    def _gradient_of(self, operand: Operand) -> Gradient:
        if operand.is_Number:
            return {}
        sign, slot = operand.as_coeff_Mul()
        return {j: sign * slope for j, slope in self._gradients[slot].items()}

    def _chain(self, operation: Expression) -> Gradient:
        if operation.func in (less, equal):
            return {}
        arguments = operation.args
        if operation.is_Add or operation.is_Mul:
            arguments = sorted(arguments, key=position)
        slopes = [self._gradient_of(one) for one in arguments]
        if operation.func is choose:
            return {j: self.apply(choose, arguments[0],
                                  *(side.get(j, sympy.S.Zero) for side in slopes[1:]))
                    for j in sorted({*slopes[1], *slopes[2]})}
        is_root = operation.is_Pow and not operation.exp.is_Integer
        is_singular = is_root or operation.func in (sympy.asin, sympy.acos, guarded)
        gradient: Gradient = {}
        for which in (index for index, own in enumerate(slopes) if own):
            partial = self._partial(operation, arguments, which)
            for j, slope in slopes[which].items():
                factors = (slope, partial) if operation.func is guarded and which == 0 else (
                    partial, slope)
                term = self.apply(guarded, *factors) if is_singular else self.multiply(*factors)
                gradient[j] = self.add(gradient.get(j, sympy.S.Zero), term)
        return {j: gradient[j] for j in sorted(gradient) if gradient[j] != 0}

    def _partial(self, operation: Expression, arguments: Any, which: int) -> Operand:
        if operation.is_Add:
            return sympy.S.One
        if operation.is_Mul or operation.func is guarded:
            return arguments[1 - which]
        if not operation.is_Pow:
            return self.record(operation.fdiff(1 + which))
        base, exponent = arguments
        if which == 1:
            return self.multiply(self._slots[operation], self.apply(sympy.log, base))
        lowered = self.apply(sympy.Pow, base, self.add(exponent, sympy.S.NegativeOne))
        return self.multiply(self.record(exponent), lowered)
