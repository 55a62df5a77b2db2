"""Single ticks from a region of states and references, counted on an emulated board."""
from dataclasses import dataclass
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from ._board import Firmware
from ._checks import DTYPES, Floats
from ._firmware import fill
from ._scenario import Scenario
from ._self_test import tick_call
from ._tools import BRIDGE

_BATCH = 500  # trials in one image, which keeps a run within QEMU's time limit
_MOST_BYTES = 100_000  # of trials in one image: the micro:bit has 256 KB of flash


@dataclass(frozen=True, eq=False)
class Region:
    """Where a controller may find itself: a box, as (lower, upper), of states and of references.

    One number stands for every entry, and a game's references may have a row for each player.
    With no `references` they stay as the run began. For an OutputController, both are of outputs.
    """

    states: tuple[ArrayLike, ArrayLike]
    references: Optional[tuple[ArrayLike, ArrayLike]] = None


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

    A point is the state and each player's reference, every entry as a share of its range.
    """

    def __init__(self, scenario: Scenario, region: Region) -> None:
        if not isinstance(region, Region):
            raise TypeError("region must be a minty.Region")
        self._scenario = scenario
        self.moves_references = region.references is not None
        kind, real = scenario.kind, scenario.precision
        boxes = [_box("states", region.states, (1, kind.measured), real),
                 _box("references", (0, 0) if region.references is None else region.references,
                      (len(kind.inputs), kind.measured), real)]
        self._lower, self._upper = np.concatenate(boxes, axis=1)
        self.width = 1 + 2 * self._lower.size

    def at_random(self, count: int, random: np.random.Generator) -> Floats:
        """Uniform in the region, and half of them cold."""
        trials = random.uniform(size=(count, self.width))
        trials[:, 0] = np.arange(count) % 2
        return trials

    def points(self, trials: Floats) -> Floats:
        """In the user's units: by trial, before or at the tick, state or player, and entry."""
        shares = trials[:, 1:].reshape(len(trials), 2, *self._lower.shape)
        return np.asarray((1 - shares) * self._lower + shares * self._upper)

    def count(self, firmware: Firmware, trials: Floats,
              times_stretches: bool = False) -> NDArray[np.int64]:
        """A row for each trial: its instructions, its status and the limits that bind."""
        program = firmware.folder / "trials.c"
        program.write_text(self._program(firmware.name))
        numbers = np.column_stack([trials[:, 0], self.points(trials).reshape(len(trials), -1)])
        numbers = numbers.astype(np.dtype(DTYPES[self._scenario.precision]).newbyteorder("<"))
        batch = int(np.clip(_MOST_BYTES // numbers[0].nbytes, 1, _BATCH))
        lines = []
        for first in range(0, len(trials), batch):
            (firmware.folder / "trials.bin").write_bytes(numbers[first:first + batch].tobytes())
            lines += firmware.run(program, [f"-I{BRIDGE}", f"-I{firmware.folder}",
                                            f"-DTIMES_STRETCHES={int(times_stretches)}"])
        return np.array(lines, dtype=np.int64)

    def _program(self, name: str) -> str:
        scenario = self._scenario
        players = len(scenario.kind.inputs)
        calls = [f"  {name}_set_reference{f'_player{player}' if players > 1 else ''}"
                 f"(point->references[{player}]);\n" for player in range(players)]
        return fill("trials.c.in", name, scenario, players=players,
                    max_steps=scenario.max_steps,
                    set_references="".join(calls) if self.moves_references else "",
                    tick=tick_call(name, scenario, "point->state"))
