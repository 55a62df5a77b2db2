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


def _needed_headers(first: str) -> set[str]:
    found: set[str] = set()
    waiting = [first]
    while waiting:
        found.add(header := waiting.pop())
        text = (LIBRARY / "include" / header).read_text()
        waiting.extend(set(re.findall(r'^#include "(.+)"', text, re.MULTILINE)) - found)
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
        copies = {f"include/{header}": LIBRARY / "include" / header
                  for header in _needed_headers(_firmware.main_header(scenario))}
        copies["include/from_rows.hpp"] = BRIDGE / "from_rows.hpp"
        copies["find_eigen.cmake"] = LIBRARY / "cmake/find_eigen.cmake"
        files = {file: original.read_bytes() for file, original in copies.items()}
        files.update({file: text.encode() for file, text in texts.items()})
        write_export(self.folder, name, files)

    def report(self, board: str = "cortex-m4f", region: Optional[Region] = None,
               trials: int = 8000) -> Report:
        """Builds the folder, as it is now, for an emulated board, and measures the run there.

        With a region it also searches that for the worst tick, in about so many trials.
        """
        budget = check.integer("trials", trials, 64)
        space = None if region is None else Trials(self._scenario, region)
        with tempfile.TemporaryDirectory() as temporary:
            firmware = Firmware(self.name, self.folder, board, Path(temporary))
            report = replay(firmware, self._scenario)
            return report if space is None else replace(report,
                                                        search=search(firmware, space, budget))
