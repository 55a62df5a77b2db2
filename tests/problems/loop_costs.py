"""What a published loop costs on the Cortex-M4F, for the test that holds it and the benchmark."""
from dataclasses import dataclass, replace
from pathlib import Path

import minty
from minty._board import Firmware
from minty._report import replay
from published_loops import Loop

BOARD = "cortex-m4f"


@dataclass
class Costs:
    export: minty.Report
    moving: minty.Report  # the export, with a reference that changes at every tick
    by_class: minty.Report  # with nothing worked out ahead, which is the C++ class


def measure(loop: Loop, folder: Path) -> Costs:
    run = loop.run()
    firmware = Firmware("loop", run.export(folder / "export", "loop").folder, BOARD, folder)
    export = replay(firmware, run._scenario)

    moving = loop.run(is_moving=True)
    moving.export(firmware.export, "loop")  # for its self-test

    scenario = replace(run._scenario)
    vars(scenario)["can_be_precomputed"] = False
    return Costs(export, replay(firmware, moving._scenario),
                 minty.Export(scenario, folder / "class", "loop", None, None).report(BOARD))
