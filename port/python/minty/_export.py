"""A folder that builds alone, with a controller behind a C99 header."""
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Optional, Sequence

from . import _checks as check
from . import _firmware
from ._board import Firmware
from ._folder import write_export
from ._record import design_record
from ._report import Report, replay
from ._scenario import Scenario
from ._search import search
from ._self_test import self_test
from ._tools import BRIDGE, LIBRARY
from ._trials import Region, Trials

_LINEAR_TRIALS = 8000
_NONLINEAR_TRIALS = 400  # each has a cold solve


def _needed_headers(*first: str) -> dict[str, Path]:
    """Of the library and of the bridge."""
    found: dict[str, Path] = {}
    waiting = list(first)
    while waiting:
        header = waiting.pop()
        found[header] = (LIBRARY / "include" if header.startswith("minty/") else BRIDGE) / header
        included = re.findall(r'^#include "(.+)"', found[header].read_text(), re.MULTILINE)
        waiting.extend(set(included) - found.keys())
    return found


class Export:
    """What Run.export wrote. It replaces its own files in the folder, and leaves any others."""

    def __init__(self, scenario: Scenario, folder: Path, name: str,
                 states: Optional[Sequence[str]], inputs: Optional[Sequence[str]]) -> None:
        if check.identifier("name", name).lower() == "minty":
            raise ValueError("name must not be minty, whose own names it would hide")
        kind = scenario.kind
        self.name = name
        self.folder = folder.expanduser().resolve()
        self._scenario = scenario
        texts = {
            f"{name}_controller.h": _firmware.header(
                name, scenario,
                check.identifiers(f"{kind.signal}s", states, kind.measured,
                                  "y" if kind.outputs > 0 else "x"),
                check.identifiers("inputs", inputs, sum(kind.inputs), "u")),
            f"{name}_controller.cpp": _firmware.source(name, scenario),
            f"{name}_self_test.c": self_test(name, scenario),
            f"{name}_design.json": design_record(scenario),
            "CMakeLists.txt": _firmware.fill("CMakeLists.txt.in", name, scenario),
        }
        copies = {f"include/{header}": path
                  for header, path in _needed_headers(*kind.headers, "from_rows.hpp").items()}
        copies["find_eigen.cmake"] = LIBRARY / "cmake/find_eigen.cmake"
        files = {file: original.read_bytes() for file, original in copies.items()}
        files.update({file: text.encode() for file, text in texts.items()})
        write_export(self.folder, name, files)

    def report(self, board: str = "cortex-m4f", region: Optional[Region] = None,
               trials: Optional[int] = None) -> Report:
        """Builds the folder, as it is now, for an emulated board, and measures the run there.

        With a region it also searches that for the worst tick, in about so many trials.
        """
        usual = _LINEAR_TRIALS if self._scenario.kind.model is None else _NONLINEAR_TRIALS
        budget = check.integer("trials", usual if trials is None else trials, 64)
        space = None if region is None else Trials(self._scenario, region)
        with tempfile.TemporaryDirectory() as temporary:
            firmware = Firmware(self.name, self.folder, board, Path(temporary))
            report = replay(firmware, self._scenario)
            return report if space is None else replace(report,
                                                        search=search(firmware, space, budget))
