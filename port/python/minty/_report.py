"""Replays an export's run on an emulated board, and says what it costs."""
from dataclasses import dataclass
from typing import Optional

import numpy as np

from . import _unsolved
from ._board import Firmware
from ._checks import DTYPES
from ._progress import announce
from ._scenario import Scenario
from ._search import Search
from ._status import Status
from ._tools import BRIDGE, ToolError


@dataclass(frozen=True)
class Report:
    """Sizes are in bytes, and counts are of instructions, not cycles."""

    board: str
    ticks: int
    failed_tick: Optional[int]  # the first at which the board differs from the simulation
    flash: int
    ram: int  # without the stack
    stack: int
    set_up: int
    median: int  # of the run, as is the next. A tick counts with the setting calls before it
    worst: int
    most_active: int
    precision_gap: float  # the largest in a solved tick, as a share of that input's peak
    statuses: tuple[Status, ...] = ()  # of each tick on the board
    search: Optional[Search] = None  # if there was a region
    prepare: Optional[int] = None  # with tick_once
    usual_status: Status = Status.solved  # which is not counted as unsolved

    @property
    def unsolved(self) -> dict[Status, int]:
        """How many ticks ended with each other status."""
        return _unsolved.count(self.statuses, self.usual_status)

    def __str__(self) -> str:
        verdict = "passed" if self.failed_tick is None else f"FAILED at tick {self.failed_tick}"
        if self.unsolved:
            verdict += f", but {sum(self.unsolved.values())} ticks were NOT SOLVED"
        advice = "".join(f"\n  not solved    {line}"
                         for line in _unsolved.advice(self.statuses, self.usual_status))
        prepare = "" if self.prepare is None else f", {self.prepare:,} to prepare"
        beyond = self.search or "other ticks may take longer: give the report a region to search"
        return (f"{self.board}, {self.ticks} ticks: the self-test {verdict}\n"
                f"  bytes         {self.flash:,} of flash, {self.ram:,} of RAM, "
                f"{self.stack:,} of stack\n"
                f"  instructions  {self.median:,} in the median tick, {self.worst:,} in the worst, "
                f"{self.set_up:,} to set up{prepare}\n"
                f"  limits        at most {self.most_active} bind at once\n"
                f"  precision     float and double differ by {self.precision_gap:.0e} "
                f"of an input's peak{advice}\n{beyond}")


def replay(firmware: Firmware, scenario: Scenario) -> Report:
    name, board, test = firmware.name, firmware.board, firmware.file("self_test.c")
    announce(f"replaying {len(scenario.ticks)} ticks on QEMU's {firmware.machine}")
    *calls, stack, result = firmware.run(test, [f"-DMINTY_SELF_TEST={name}_self_test",
                                                "-include", str(BRIDGE / "measure.h")])
    failure = int(np.uint32(result[0]).astype(np.int32))
    if failure < 0:
        raise ToolError(f"on the {board}, {name}_init refused the description as "
                        f"{Status(calls[0][1])!s}")
    kind = scenario.kind
    ticks = calls[1 + kind.ticks_once:]
    if len(ticks) != len(scenario.ticks):
        raise ToolError(f"{test} is not of this run: export it again")

    counts = [call[0] for call in ticks]
    statuses = tuple(Status(call[1]) for call in ticks)
    words = np.array([call[2:] for call in ticks], dtype="<u4")
    on_board = words.view(DTYPES[scenario.precision])
    other = scenario.replay("double" if scenario.precision == "float" else "float")
    solved = [status in (Status.solved, kind.usual_status) for status in statuses]
    gaps = np.abs(on_board - [move.inputs for move in other]) / scenario.input_sizes
    return Report(board, len(counts), failure - 1 if failure > 0 else None, firmware.flash,
                  firmware.ram, stack[0], calls[0][0],
                  int(np.median(counts)), max(counts),
                  max(tick.active_limits for tick in scenario.ticks),
                  float((gaps[solved] if any(solved) else gaps).max()), statuses,
                  prepare=calls[1][0] if kind.ticks_once else None, usual_status=kind.usual_status)
