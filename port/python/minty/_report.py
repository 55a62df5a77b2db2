"""Runs an export on an emulated board, and measures it."""
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np

from . import _unsolved
from ._checks import DTYPES
from ._progress import announce
from ._scenario import Scenario
from ._status import Status
from ._tools import BRIDGE, CXX_FLAGS, LIBRARY, ToolError, find_eigen, require, run_tool

BOARDS = ("cortex-m0", "cortex-m4f", "cortex-m7", "cortex-m33")
_PORT = LIBRARY / "port"
_COUNTER_RAN_OUT = 2**32 - 1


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
    median: int
    worst: int
    most_active: int
    precision_gap: float  # the largest in a solved tick, as a share of that input's peak
    statuses: tuple[Status, ...] = ()  # of each tick on the board

    @property
    def unsolved(self) -> dict[Status, int]:
        """How many ticks ended with each other status."""
        return _unsolved.count(self.statuses)

    def __str__(self) -> str:
        verdict = "passed" if self.failed_tick is None else f"FAILED at tick {self.failed_tick}"
        if self.unsolved:
            verdict += f", but {sum(self.unsolved.values())} ticks were NOT SOLVED"
        advice = "".join(f"\n  not solved    {line}" for line in _unsolved.advice(self.statuses))
        return (f"{self.board}, {self.ticks} ticks: the self-test {verdict}\n"
                f"  bytes         {self.flash:,} of flash, {self.ram:,} of RAM, "
                f"{self.stack:,} of stack\n"
                f"  instructions  {self.median:,} in the median tick, {self.worst:,} in the worst, "
                f"{self.set_up:,} to set up\n"
                f"  limits        at most {self.most_active} bind at once\n"
                f"  precision     float and double differ by {self.precision_gap:.0e} "
                f"of an input's peak{advice}")


def _machine_and_flags(board: str) -> tuple[str, list[str]]:
    if board not in BOARDS:
        raise ValueError(f"board must be one of {BOARDS}, not {board!r}")
    text = (LIBRARY / "toolchains" / f"{board}.cmake").read_text()
    machine, flags = re.findall(r'set\(MINTY_(?:BOARD|CPU_FLAGS) "?([^")]+)', text)
    return machine, ["-mthumb", *flags.split(), "-ffunction-sections", "-fdata-sections"]


def _footprint(link: list[str], controller: Path, folder: Path) -> tuple[int, int]:
    """Flash and RAM, of an image with nothing but the controller's calls and what they need."""
    symbols = re.findall(r" T (\w+)", run_tool(["arm-none-eabi-nm", controller]))
    run_tool([*link, *(f"-Wl,-u,{symbol}" for symbol in symbols), f"-Wl,-e,{symbols[0]}",
              controller, "-lm", "-o", folder / "alone"])
    sizes = run_tool(["arm-none-eabi-size", "-A", folder / "alone"])
    size = {name: int(count) for name, count in re.findall(r"^\.(\S+) +(\d+)", sizes, re.MULTILINE)}
    return (sum(size.get(name, 0) for name in ("text", "rodata", "ARM.exidx", "data")),
            size.get("data", 0) + size.get("bss", 0))


def _emulate(machine: str, image: Path, ticks: int) -> tuple[int, list[list[int]]]:
    """The self-test's result, and the words that measure.h printed for each call."""
    announce(f"replaying {ticks} ticks on QEMU's {machine}")
    done = subprocess.run(["bash", _PORT / "cortex-m/qemu", machine, image], capture_output=True,
                          text=True, check=False)
    if done.returncode != 0:
        causes = {70: "the processor faulted, most likely for lack of stack",
                  124: "the run took too long: raise MINTY_QEMU_SECONDS"}
        code = 70 if "Lockup" in done.stderr else done.returncode  # a fault in the fault handler
        raise ToolError(causes.get(code, f"QEMU failed:\n{done.stderr}"))
    *calls, result = ([int(word, 16) for word in line.split()] for line in done.stdout.splitlines())
    if any(call[0] == _COUNTER_RAN_OUT for call in calls):
        raise ToolError("a tick takes too long for the board's counter")
    return int(np.uint32(result[0]).astype(np.int32)), calls


def measure(name: str, export: Path, scenario: Scenario, board: str) -> Report:
    machine, flags = _machine_and_flags(board)
    compiler = require("arm-none-eabi-gcc", "install gcc-arm-none-eabi, libnewlib-arm-none-eabi "
                       "and libstdc++-arm-none-eabi-newlib")
    require("qemu-system-arm", "install the package of that name")
    source, test = export / f"{name}_controller.cpp", export / f"{name}_self_test.c"
    for file in (source, test):
        if not file.is_file():
            raise FileNotFoundError(f"{file} is gone: export it again")
    link = [compiler, *flags, "--specs=nano.specs", "-nostartfiles", "-Wl,--gc-sections"]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        controller = folder / "controller.o"
        announce(f"compiling {name} for the {board}")
        run_tool([compiler, *CXX_FLAGS, *flags, "-Wno-psabi", "-I", export / "include",
                  "-isystem", find_eigen(), "-c", source, "-o", controller])
        flash, ram = _footprint(link, controller, folder)
        # On the micro:bit the stack gets all the RAM that is left.
        room = (16384 - 256 - ram) // 8 * 8 if machine == "microbit" else 1 << 18
        if room < 512:
            raise ValueError(f"board {board} has 16 KB of RAM, and {name} needs {ram:,} bytes and "
                             "a stack: lower max_active or the horizon")
        run_tool([*link, "-O2", "-std=c99", "-I", _PORT, f"-DMINTY_SELF_TEST={name}_self_test",
                  "-include", BRIDGE / "measure.h", "-c", test, "-o", folder / "test.o"])
        run_tool([*link, "-O2", "-I", _PORT, f"-Wl,--defsym=port_stack_size={room}",
                  "-L", _PORT / machine, "-T", _PORT / "cortex-m/sections.ld",
                  _PORT / "cortex-m/startup.c", _PORT / "cortex-m/port.c", folder / "test.o",
                  controller, "-lm", "-o", folder / "image"])
        failure, calls = _emulate(machine, folder / "image", len(scenario.ticks))
    if failure < 0:
        raise ToolError(f"on the {board}, {name}_init refused the description as "
                        f"{Status(calls[0][2])!s}")
    if len(calls) != 1 + len(scenario.ticks):
        raise ToolError(f"{test} is not of this run: export it again")

    counts = [call[0] for call in calls[1:]]
    statuses = tuple(Status(call[2]) for call in calls[1:])
    words = np.array([call[3:] for call in calls[1:]], dtype="<u4")
    on_board = words.view(DTYPES[scenario.precision])
    other = scenario.replay("double" if scenario.precision == "float" else "float")
    solved = [status == Status.solved for status in statuses]
    gaps = np.abs(on_board - other) / scenario.input_sizes
    return Report(board, len(counts), failure - 1 if failure > 0 else None, flash, ram,
                  max(call[1] for call in calls), calls[0][0], int(np.median(counts)), max(counts),
                  max(tick.active_limits for tick in scenario.ticks),
                  float((gaps[solved] if any(solved) else gaps).max()), statuses)
