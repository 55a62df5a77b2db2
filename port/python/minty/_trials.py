"""Single ticks from a region of states and references, counted on an emulated board."""
from dataclasses import dataclass
from typing import Any, Mapping, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from ._board import Firmware
from ._calls import PARAMETER
from ._checks import DTYPES, Floats
from ._firmware import fill
from ._scenario import Scenario
from ._self_test import tick_call
from ._tools import BRIDGE

_BATCH = 500  # trials in one image, which keeps a run within QEMU's time limit
_NONLINEAR_BATCH = 20
_TICKS_ONCE = 10  # of which the dearest counts, since tick_once may linearise only at every eighth
_MOST_BYTES = 100_000  # of trials in one image: the micro:bit has 256 KB of flash


@dataclass(frozen=True, eq=False)
class Region:
    """Where a controller may find itself: a box, as (lower, upper), of states and of references.

    One number stands for every entry, and a game's references may have a row for each player.
    With no `references` they stay as the run began. For an OutputController, both are of outputs.
    A NonlinearController has `parameters` in their place, with a box for each name that moves.
    """

    states: tuple[ArrayLike, ArrayLike]
    references: Optional[tuple[ArrayLike, ArrayLike]] = None
    parameters: Optional[Mapping[str, tuple[ArrayLike, ArrayLike]]] = None


def _box(name: str, sides: object, shape: tuple[int, ...], precision: str) -> Floats:
    if not isinstance(sides, (tuple, list, np.ndarray)) or len(sides) != 2:
        raise TypeError(f"{name} must be a pair, (lower, upper)")
    given = [check.real_array(name, side) for side in sides]
    shapes = [() if side.ndim == 0 else shape[-1:] if side.size == shape[-1] else shape
              for side in given]
    box = np.array([np.broadcast_to(check.numbers(name, side, own, precision), shape)
                    for side, own in zip(given, shapes)])
    if (box[0] > box[1]).any():
        raise ValueError(f"{name} has a lower side above its upper one")
    return box


class Trials:
    """A trial is a row: 1 for a jump or 0 for a cold tick, the point before, and the tick's point.

    A point is the state and then each player's reference or the parameters, every entry as a share
    of its range.
    """

    def __init__(self, scenario: Scenario, region: Region) -> None:
        if not isinstance(region, Region):
            raise TypeError("region must be a minty.Region")
        self._scenario = scenario
        self.kind = kind = scenario.kind
        self._region = region
        real = scenario.precision
        shapes = dict(kind.model.parameters if kind.model else ())
        if not set(region.parameters or ()) <= set(shapes):
            raise ValueError(f"parameters must be among the controller's, which are {list(shapes)}")
        if kind.model is None:
            self._boxes = {"references": _box(
                "references", (0, 0) if region.references is None else region.references,
                (len(kind.inputs), kind.measured), real)}
        elif region.references is None:
            self._boxes = {name: _box(name, sides, shapes[name], real)
                           for name, sides in (region.parameters or {}).items()}
        else:
            raise ValueError("a NonlinearController has no references; give parameters")
        boxes = [_box("states", region.states, (kind.measured,), real), *self._boxes.values()]
        self._lower, self._upper = np.hstack([box.reshape(2, -1) for box in boxes])
        self._starts = np.cumsum([box[0].size for box in boxes])[:-1]  # of all but the state
        self.width = 1 + 2 * self._lower.size

    def at_random(self, count: int, random: np.random.Generator) -> Floats:
        """Uniform in the region, and half of them cold."""
        trials = random.uniform(size=(count, self.width))
        trials[:, 0] = np.arange(count) % 2
        return trials

    def points(self, trials: Floats) -> Floats:
        """In the user's units: by trial, before or at the tick, and entry."""
        shares = trials[:, 1:].reshape(len(trials), 2, *self._lower.shape)
        return np.asarray((1 - shares) * self._lower + shares * self._upper)

    def split(self, point: Floats) -> tuple[Floats, Any]:
        """The state, and then the references or a dict of the parameters, if they move."""
        state, *parts = np.split(point, self._starts)
        moved = {name: part.reshape(box.shape[1:])
                 for (name, box), part in zip(self._boxes.items(), parts)}
        if self.kind.model is None:
            return state, None if self._region.references is None else moved["references"]
        return state, moved or None

    def count(self, firmware: Firmware, trials: Floats,
              times_stretches: bool = False) -> NDArray[np.int64]:
        """A row for each trial: its instructions, its status and the limits that bind."""
        program = firmware.folder / "trials.c"
        program.write_text(self._program(firmware.name))
        numbers = np.column_stack([trials[:, 0], self.points(trials).reshape(len(trials), -1)])
        numbers = numbers.astype(np.dtype(DTYPES[self._scenario.precision]).newbyteorder("<"))
        most = _BATCH if self.kind.model is None else _NONLINEAR_BATCH
        batch = int(np.clip(_MOST_BYTES // numbers[0].nbytes, 1, most))
        lines = []
        for first in range(0, len(trials), batch):
            (firmware.folder / "trials.bin").write_bytes(numbers[first:first + batch].tobytes())
            lines += firmware.run(program, [f"-I{BRIDGE}", f"-I{firmware.folder}",
                                            f"-DTIMES_STRETCHES={int(times_stretches)}"])
        return np.array(lines, dtype=np.int64)

    def _settings(self) -> list[tuple[str, str]]:
        """Each call that moves to a point, with its argument."""
        kind = self.kind
        if kind.model is not None:
            return [(PARAMETER + name, f"{'&' if box.ndim > 1 else ''}point->entries[{start}]")
                    for (name, box), start in zip(self._boxes.items(), self._starts)]
        players = 0 if self._region.references is None else len(kind.inputs)
        return [(f"set_reference_player{player}" if players > 1 else "set_reference",
                 f"&point->entries[{(1 + player) * kind.measured}]") for player in range(players)]

    def _program(self, name: str) -> str:
        scenario = self._scenario
        return fill("trials.c.in", name, scenario, entries=self._lower.size,
                    max_steps=scenario.max_steps, ticks_once=int(self.kind.ticks_once),
                    ticks=_TICKS_ONCE if self.kind.ticks_once else 1,
                    settings="".join(f"  {name}_{call}({argument});\n"
                                     for call, argument in self._settings()),
                    tick=tick_call(name, scenario, "point->entries"))
