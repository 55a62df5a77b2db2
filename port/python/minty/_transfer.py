"""Transfer functions with dead time, and matrices of them, as discrete state-space models."""
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._design import discretise

_WHOLE = 1e-9  # of a period: a dead time this near to a whole number of them is taken to be one


@dataclass(frozen=True, eq=False)
class TransferFunction:
    """num(s) / den(s) exp(-delay s), with the highest powers first. With `dt` it is in z."""

    num: ArrayLike
    den: ArrayLike
    delay: float = 0
    dt: Optional[float] = None


def _entry(given: Any) -> TransferFunction:
    if isinstance(given, TransferFunction):
        return given
    if hasattr(given, "num"):
        rows = entries_of(given)
        if rows is not None and len(rows) == len(rows[0]) == 1:
            return rows[0][0]
    if isinstance(given, (int, float, np.number)):
        return TransferFunction([float(given)], [1])
    raise TypeError("each entry of model must be one transfer function, or a number")


def entries_of(model: Any) -> Optional[list[list[TransferFunction]]]:
    """A row for each output and a column for each input, or None if it is no transfer function."""
    if hasattr(model, "to_tf") and not hasattr(model, "A"):  # scipy's, by zeros and poles too
        model = model.to_tf()
        return [[TransferFunction(num, model.den, dt=model.dt)] for num in np.atleast_2d(model.num)]
    if isinstance(model, TransferFunction):
        return [[model]]
    if all(hasattr(model, name) for name in ("num", "den", "dt")):  # python-control's
        return [[TransferFunction(num, den, dt=model.dt) for num, den in zip(*row)]
                for row in zip(model.num, model.den)]
    if not (isinstance(model, (list, tuple))
            and all(isinstance(row, (list, tuple)) for row in model)
            and any(hasattr(entry, "num") for row in model for entry in row)):
        return None
    if len({len(row) for row in model}) > 1:
        raise ValueError("each row of model must have a transfer function for every input")
    return [[_entry(entry) for entry in row] for row in model]


def _companion(entry: TransferFunction, name: str) -> tuple[Floats, Floats, float]:
    """A, C and D of the controllable form, in which B is the first unit vector."""
    num, den = (np.trim_zeros(check.numbers(f"{part} of {name}", values, (np.size(values),)), "f")
                for part, values in (("num", entry.num), ("den", entry.den)))
    if den.size == 0:
        raise ValueError(f"den of {name} is zero")
    if num.size > den.size:
        raise ValueError(f"{name} is improper: its num has a higher degree than its den")
    den = den if num.size > 0 else den[:1]
    num, den = np.pad(num, (den.size - num.size, 0)) / den[0], den / den[0]
    a = np.eye(den.size - 1, k=-1)
    a[:1] = -den[1:]
    return a, num[1:] - num[0] * den[1:], float(num[0])


def _held(a: Floats, b: Floats, period: float, late: Floats) -> tuple[Floats, Floats, Floats]:
    """A, and the B of the newer and of the older input, where each column is `late` by a share."""
    whole_a, whole_b = discretise(a, b, period)
    newer = whole_b.copy()
    for share in set(late) - {0}:
        newer[:, late == share] = discretise(a, b, period * (1 - share))[1][:, late == share]
    return whole_a, newer, whole_b - newer


def realise(rows: list[list[TransferFunction]], delays: Optional[ArrayLike],
            period: float, is_discrete: bool) -> tuple[Floats, Floats, Floats, Floats]:
    """A, B, C and D. Each entry has its own states, and then each input a line of its last values.

    A dead time that is no whole number of periods is exact, as in the modified z-transform.
    """
    outputs, inputs = len(rows), len(rows[0])
    entries = [entry for row in rows for entry in row]
    lateness = np.array([check.not_negative("delay", entry.delay) for entry in entries])
    if delays is not None:
        more = check.real_array("delays", delays)
        more = check.numbers("delays", np.full((outputs, inputs), more) if more.ndim == 0 else more,
                             (outputs, inputs))
        lateness += [check.not_negative("delays", delay) for delay in more.ravel()]
    ticks = np.floor(lateness / period + _WHOLE).astype(int)
    late = np.where(lateness / period - ticks > _WHOLE, lateness / period - ticks, 0)
    if is_discrete and late.any():
        raise ValueError("the delay of a discrete transfer function must be whole periods")

    parts = [_companion(entry, f"the transfer function from input {index % inputs} to output "
                        f"{index // inputs}") for index, entry in enumerate(entries)]
    ends = np.cumsum([0] + [len(part[0]) for part in parts])
    lags = max(int(ends[-1]), 1)  # one that does nothing, if the model has only gains
    own_a, own_b = np.zeros((lags, lags)), np.zeros((lags, len(entries)))
    for index, (first, end) in enumerate(zip(ends, ends[1:])):
        own_a[first:end, first:end] = parts[index][0]
        own_b[first:end][:1, index] = 1
    newer, older = own_b, np.zeros_like(own_b)
    if ends[-1] > 0 and not is_discrete:
        own_a, newer, older = _held(own_a, own_b, period, late)

    # A sample is taken before the new inputs, so a direct term reads one value further back.
    reach = ticks + ((late > 0) | ((ticks > 0) & np.array([part[2] != 0 for part in parts])))
    starts = lags + np.cumsum([0, *reach.reshape(outputs, inputs).max(axis=0)])
    size = int(starts[-1])
    dynamics, seen = np.zeros((size, size + inputs)), np.zeros((outputs, size + inputs))
    dynamics[:lags, :lags] = own_a
    # The columns of u[k], u[k-1] and so on.
    taps = [[size + j, *range(starts[j], starts[j + 1])] for j in range(inputs)]
    for line in taps:
        dynamics[line[1:], line[:-1]] = 1
    for index, (_, c, d) in enumerate(parts):
        line, back = taps[index % inputs], ticks[index]
        dynamics[:lags, line[back]] += newer[:, index]
        if late[index] > 0:
            dynamics[:lags, line[back + 1]] += older[:, index]
        seen[index // inputs, ends[index]:ends[index + 1]] = c
        if d != 0:
            seen[index // inputs, line[back + 1 if back > 0 else 0]] += d
    return dynamics[:, :size], dynamics[:, size:], seen[:, :size], seen[:, size:]
