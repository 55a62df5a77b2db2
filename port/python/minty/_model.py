"""Reads a linear model in the forms that people have one in."""
import math
from typing import Any, Optional

from . import _checks as check
from ._checks import Floats
from ._design import discretise

_SAME_PERIOD = 1e-6  # which allows for one that was stored in float


def discrete_model(model: Any, period: Optional[float],
                   precision: str) -> tuple[Floats, Floats, Optional[float]]:
    """A, B, and the period if it is known."""
    if isinstance(model, (tuple, list)) and len(model) in (2, 4, 5):
        a, b, own_period = model[0], model[1], model[4] if len(model) == 5 else None
    elif all(hasattr(model, name) for name in ("A", "B", "dt")):
        a, b, own_period = model.A, model.B, model.dt
        if not own_period and period is None:
            raise ValueError("model is continuous, so period is needed")
    else:
        raise TypeError("model must be (A, B), (A, B, C, D) or a state-space object, not "
                        f"{type(model).__name__}")
    if period is not None:
        period = check.positive("period", period)
    if not own_period and period is not None:
        return (*discretise(a, b, period), period)
    if not own_period or own_period is True:  # the second is scipy's mark for one not known
        return (*check.dynamics(a, b, precision), period)
    own_period = check.positive("the model's period", own_period)
    if period is not None and not math.isclose(period, own_period, rel_tol=_SAME_PERIOD):
        raise ValueError(f"period is {period}, but model is discrete with a period of {own_period}")
    return (*check.dynamics(a, b, precision), own_period)
