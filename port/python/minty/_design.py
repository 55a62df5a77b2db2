"""What a controller's model needs first, from <minty/control_design.hpp> in double."""
import ctypes
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._status import Status
from ._tools import address, load


def _library(b: Floats, with_rates: bool = False) -> ctypes.CDLL:
    return load("the design calls", "design.cpp",
                {"STATES": b.shape[0], "INPUTS": b.shape[1], "WITH_RATES": int(with_rates)})


def discretise(A: ArrayLike, B: ArrayLike, period: float) -> tuple[Floats, Floats]:
    """The exact A and B of dx/dt = A x + B u, when u is held over each period."""
    a, b = check.dynamics(A, B)
    seconds = ctypes.c_double(check.positive("period", period))
    if _library(b).discretise(address(a), address(b), seconds) != Status.solved:
        raise ValueError("period is too long for A: the discrete model overflows")
    return a, b


def riccati_weight(A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike,
                   W: Optional[ArrayLike] = None) -> Floats:
    """The terminal weight that stands for all the steps beyond the horizon. With a rate weight W,
    it is on the last state and then the last inputs."""
    a, b = check.dynamics(A, B)
    q = check.weight("Q", Q, len(a))
    r = check.weight("R", R, b.shape[1])
    if W is None:
        weight = np.empty_like(a)
        status = _library(b).riccati_weight(*map(address, (a, b, q, r, weight)))
    else:
        check.model_size(sum(b.shape), b.shape[1], "double")
        w, weight = check.weight("W", W, b.shape[1]), np.empty((sum(b.shape),) * 2)
        status = _library(b, True).rate_riccati_weight(*map(address, (a, b, q, r, w, weight)))
    if status == Status.not_convex:
        raise ValueError("R is not positive enough: the cost is not strictly convex in the inputs")
    if status != Status.solved:
        raise ValueError("no feedback keeps both the plant A, B and the cost Q, R bounded")
    return weight
