"""Builds programs around an export for an emulated board, and runs them."""
import re
import subprocess
from pathlib import Path
from typing import Sequence, Union

from ._tools import CXX_FLAGS, LIBRARY, ToolError, compile_once, find_eigen, require, run_tool

BOARDS = ("cortex-m0", "cortex-m4f", "cortex-m7", "cortex-m33")
_PORT = LIBRARY / "port"
_COUNTER_RAN_OUT = 2**32 - 1


def _machine_and_flags(board: str) -> tuple[str, list[str]]:
    if board not in BOARDS:
        raise ValueError(f"board must be one of {BOARDS}, not {board!r}")
    text = (LIBRARY / "toolchains" / f"{board}.cmake").read_text()
    machine, flags = re.findall(r'set\(MINTY_(?:BOARD|CPU_FLAGS) "?([^")]+)', text)
    return machine, ["-mthumb", *flags.split(), "-ffunction-sections", "-fdata-sections"]


class Firmware:
    """An export's controller, compiled for a board. It works in `folder`, which must outlive it."""

    def __init__(self, name: str, export: Path, board: str, folder: Path,
                 libraries: Sequence[Path] = ()) -> None:
        self.name, self.export, self.board, self.folder = name, export, board, folder
        self.machine, flags = _machine_and_flags(board)
        compiler = require("arm-none-eabi-gcc", "install gcc-arm-none-eabi, "
                           "libnewlib-arm-none-eabi and libstdc++-arm-none-eabi-newlib")
        require("qemu-system-arm", "install the package of that name")
        self._gcc = [compiler, *flags, "--specs=nano.specs", "-nostartfiles", "-Wl,--gc-sections"]
        own_flags = [*CXX_FLAGS, *flags, "-Wno-psabi"]
        arguments: list[Union[str, Path]] = [*own_flags, "-I", export / "include", "-isystem",
                                             find_eigen(), self.file("controller.cpp")]
        recipe = "\0".join([*own_flags, run_tool([compiler, *arguments, "-E", "-P"])])
        self._objects = [compile_once(f"{name} for the {board}", [compiler], [*arguments, "-c"],
                                      recipe), *libraries]
        self._port = [folder / "startup.o", folder / "port.o"]
        for part in self._port:
            run_tool([*self._gcc, "-O2", "-I", _PORT, "-c", _PORT / f"cortex-m/{part.stem}.c",
                      "-o", part])
        self.flash, self.ram = self._footprint()
        # On the micro:bit the stack gets all the RAM that is left.
        self._stack = (16384 - 256 - self.ram) // 8 * 8 if self.machine == "microbit" else 1 << 18
        if self._stack < 512:
            raise ValueError(f"board {board} has 16 KB of RAM, and {name} needs {self.ram:,} bytes "
                             "and a stack: lower max_active or the horizon")

    def file(self, suffix: str) -> Path:
        path = self.export / f"{self.name}_{suffix}"
        if not path.is_file():
            raise FileNotFoundError(f"{path} is gone: export it again")
        return path

    def run(self, program: Path, flags: Sequence[str]) -> list[list[int]]:
        """Builds a C program with these flags, and returns the words of each line that it prints.

        A line's first word is a count of instructions, unless the line has no other.
        """
        main, image = self.folder / "main.o", self.folder / "image"
        run_tool([*self._gcc, "-O2", "-std=c99", "-I", _PORT, "-I", self.export, *flags,
                  "-c", program, "-o", main])
        run_tool([*self._gcc, f"-Wl,--defsym=port_stack_size={self._stack}",
                  "-L", _PORT / self.machine, "-T", _PORT / "cortex-m/sections.ld", *self._port,
                  main, *self._objects, "-lm", "-o", image])
        done = subprocess.run(["bash", _PORT / "cortex-m/qemu", self.machine, image],
                              capture_output=True, text=True, check=False)
        if done.returncode != 0:
            causes = {70: "the processor faulted, most likely for lack of stack",
                      124: "the run took too long: raise MINTY_QEMU_SECONDS"}
            code = 70 if "Lockup" in done.stderr else done.returncode  # a fault in its handler
            raise ToolError(causes.get(code, f"QEMU failed:\n{done.stderr}"))
        lines = [[int(word, 16) for word in line.split()] for line in done.stdout.splitlines()]
        if any(len(line) > 1 and line[0] == _COUNTER_RAN_OUT for line in lines):
            raise ToolError("a tick takes too long for the board's counter")
        return lines

    def _footprint(self) -> tuple[int, int]:
        """Of an image with nothing but the controller's calls and what they need."""
        symbols = re.findall(r" T (\w+)", run_tool(["arm-none-eabi-nm", self._objects[0]]))
        alone = self.folder / "alone"
        run_tool([*self._gcc, *(f"-Wl,-u,{symbol}" for symbol in symbols), f"-Wl,-e,{symbols[0]}",
                  *self._objects, "-lm", "-o", alone])
        sizes = re.findall(r"^\.(\S+) +(\d+)", run_tool(["arm-none-eabi-size", "-A", alone]),
                           re.MULTILINE)
        size = {name: int(count) for name, count in sizes}
        return (sum(size.get(name, 0) for name in ("text", "rodata", "ARM.exidx", "data")),
                size.get("data", 0) + size.get("bss", 0))
