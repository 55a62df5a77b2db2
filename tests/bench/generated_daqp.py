"""The source of DAQP's generated form for a published loop, worked out in double."""
from pathlib import Path
from string import Template

import numpy as np

import minty
from minty._c_text import braces
from minty._checks import Floats


def _condense(mpc: minty.Controller, weighed: Floats) -> tuple[Floats, Floats, Floats]:
    """The cost's Hessian, the rows, and their sides. Columns are the moves, and then the data."""
    kind, n, m = mpc._kind, mpc.states, mpc.inputs
    q, r = (mpc._now("set_weights") or ())[:2]
    terminal = (mpc._now("set_terminal_weight") or (q,))[0]
    rate = mpc._now("set_rate_weight")
    moves = m * kind.control_horizon
    unit = np.eye(moves + n + len(weighed) + (m if rate else 0))
    state: Floats = unit[moves:moves + n]
    reference = weighed.T @ unit[moves + n:][:len(weighed)]
    last = unit[-m:]
    cost = np.zeros_like(unit)
    bounds = mpc._bounds()
    rows, sides = list(unit[:moves]), list(np.tile(bounds[:, n:], kind.control_horizon).T)
    limit = mpc._now("set_limit")
    for step in range(kind.horizon):
        inputs = unit[m * step:][:m] if step < kind.control_horizon else last
        state = mpc.A @ state + mpc.B @ inputs
        error = state - reference
        cost += error.T @ (terminal if step == kind.horizon - 1 else q) @ error
        cost += inputs.T @ r @ inputs
        cost += (inputs - last).T @ rate[0] @ (inputs - last) if rate else 0
        last = inputs
        bounded = np.isfinite(bounds[:, :n]).any(axis=0)
        rows += [*state[bounded], *([limit[1] @ state + limit[2] @ inputs] if limit else [])]
        sides += [*bounds[:, :n].T[bounded], *([np.array(limit[3:5])] if limit else [])]
    return cost, np.array(rows), np.array(sides)


def source(mpc: minty.Controller, prefix: Path) -> str:
    """For a controller with input bounds, and perhaps state bounds, a limit and a rate weight."""
    weights = filter(None, map(mpc._now, ("set_weights", "set_terminal_weight")))
    weighed = np.flatnonzero(np.vstack([given[0] for given in weights]).any(axis=0))
    cost, rows, sides = _condense(mpc, np.eye(mpc.states)[weighed])
    moves = mpc.inputs * mpc._kind.control_horizon
    hessian, pull = cost[:moves, :moves], cost[:moves, moves:]
    normals = rows[:, :moves] @ np.linalg.inv(np.linalg.cholesky(hessian).T)
    shifts = rows[:, moves:] - rows[:, :moves] @ np.linalg.solve(hessian, pull)
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals, shifts, sides = normals / lengths, shifts / lengths, sides / lengths
    tables = {"bound_normals": normals[np.triu_indices(moves)],
              "other_normals": np.append(normals[moves:], 0), "row_shifts": shifts,
              "lowest": sides[:, 0], "highest": sides[:, 1], "input_scales": lengths[:mpc.inputs],
              "references": (mpc._now("set_reference") or ())[0]}
    return Template(Path(__file__).with_name("daqp_generated.cpp.in").read_text()).substitute(
        {name: braces(table, "float", 4) for name, table in tables.items()}, prefix=prefix,
        moves=moves, rows=len(rows), weighed=len(weighed), weighed_states=braces(weighed, "int", 4),
        has_rates=int(mpc._now("set_rate_weight") is not None))
