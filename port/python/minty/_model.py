"""Reads a linear model in the forms that people have one in."""
import math
import warnings
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._design import discretise
from ._transfer import entries_of, realise

_SAME_PERIOD = 1e-6  # which allows for one that was stored in float
_PAIR = "a transfer function is minty.TransferFunction(num, den), for an OutputController"


@dataclass(frozen=True, eq=False)
class OutputModel:
    """Discrete. B and D have a column for each input, and then for each measured disturbance."""

    A: Floats
    B: Floats
    C: Floats
    D: Floats
    period: Optional[float]


def _periods(own: Any, period: Optional[float]) -> tuple[Optional[float], bool]:
    """The period if it is known, and whether the model must be held over it."""
    if period is not None:
        period = check.positive("period", period)
    if not own or own is True:  # the second is scipy's mark for one that is not known
        return period, not own and period is not None
    own = check.positive("the model's period", own)
    if period is not None and not math.isclose(period, own, rel_tol=_SAME_PERIOD):
        raise ValueError(f"period is {period}, but model is discrete with a period of {own}")
    return own, False


def discrete_model(model: Any, period: Optional[float],
                   precision: str) -> tuple[Floats, Floats, Optional[float]]:
    """A, B, and the period if it is known."""
    if isinstance(model, (tuple, list)) and len(model) in (2, 4, 5):
        a, b, own_period = model[0], model[1], model[4] if len(model) == 5 else None
        if len(model) == 2 and np.ndim(a) < 2 and np.ndim(b) == 1 and len(b) > 1:
            warnings.warn(f"model is read as (A, B), with {len(b)} inputs; {_PAIR}", stacklevel=3)
    elif all(hasattr(model, name) for name in ("A", "B", "dt")):
        a, b, own_period = model.A, model.B, model.dt
        if not own_period and period is None:
            raise ValueError("model is continuous, so period is needed")
    else:
        raise TypeError("model must be (A, B), (A, B, C, D) or a state-space object, not "
                        f"{type(model).__name__}; {_PAIR}")
    period, is_held = _periods(own_period, period)
    return (*(discretise(a, b, period) if is_held and period else check.dynamics(a, b, precision)),
            period)


def output_model(model: Any, period: Optional[float], delays: Optional[ArrayLike],
                 precision: str) -> OutputModel:
    if isinstance(model, OutputModel):
        return model
    rows = entries_of(model)
    if rows is not None:
        own = {entry.dt or None for row in rows for entry in row if np.size(entry.den) > 1}
        if len(own) > 1:
            raise ValueError("the transfer functions of model must all have the same dt")
        dt = own.pop() if own else None
        if dt is None and period is None:
            raise ValueError("model is continuous, so period is needed")
        period, is_held = _periods(dt, period)
        a, b, c, d = realise(rows, delays, period or 1, not is_held)
        return OutputModel(*check.dynamics(a, b, precision), c, d, period)
    if delays is not None:
        raise ValueError("delays are for transfer functions; a state-space model holds its own")
    if isinstance(model, (tuple, list)) and len(model) not in (4, 5):
        raise TypeError(f"model must be (A, B, C, D), a state-space object or in transfer "
                        f"functions; {_PAIR}")
    a, b, period = discrete_model(model, period, precision)
    given_c, given_d = model[2:4] if isinstance(model, (tuple, list)) else (model.C, model.D)
    c, d = check.real_array("C", given_c), check.real_array("D", given_d)
    outputs = c.shape[0] if c.ndim > 1 else (c.size if len(a) == 1 else 1)
    shape = (outputs, b.shape[1])
    d = check.numbers("D", d if d.any() else np.zeros(shape), shape, precision)
    return OutputModel(a, b, check.numbers("C", c, (outputs, len(a)), precision), d, period)
