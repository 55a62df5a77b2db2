"""The tables of tests/bench/worst_ticks."""
import argparse
import tempfile
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import Callable, Optional

import numpy as np

import generated_daqp
import minty
import published_loops as loops
from loop_costs import BOARD, measure
from minty._board import Firmware
from minty._report import replay
from minty._trials import Trials


def _thousands(count: int) -> str:
    return f"{count / 1000:,.{1 if count < 100_000 else 0}f}"


def _cells(report: minty.Report) -> list[str]:
    failures = "" if report.failed_tick is None else " (differs)"
    return [f"{_thousands(report.median)} / {_thousands(report.worst)}{failures}",
            f"{_thousands(report.flash)}, {_thousands(report.ram + report.stack)}"]


def race(prefix: Optional[Path], make: Callable[[], loops.Loop]) -> list[str]:
    loop = make()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        costs = measure(loop, folder)
        cells = [make.__name__, *_cells(costs.export), _cells(costs.moving)[0],
                 _cells(costs.by_class)[0]]
        if prefix is not None:
            run = loop.run()
            export = run.export(folder / "peer", "loop").folder
            (export / "loop_controller.cpp").write_text(generated_daqp.source(loop.mpc, prefix))
            peer = Firmware("loop", export, BOARD, folder, [prefix / "lib/libdaqpstat.a"])
            cells += _cells(replay(peer, run._scenario))
    return cells


def hunt(make: Callable[[], loops.Loop]) -> list[str]:
    loop = make()
    run = loop.run()
    with tempfile.TemporaryDirectory() as temporary:
        export = run.export(Path(temporary, "export"), "loop")
        found = export.report(BOARD, loop.region).search
        assert found is not None
        trials = Trials(run._scenario, loop.region)
        fresh = trials.count(Firmware("loop", export.folder, BOARD, Path(temporary)),
                             trials.at_random(10_000, np.random.default_rng(1)))[:, 0]
    return [make.__name__, _thousands(found.worst), _thousands(fresh.max()),
            _thousands(found.longest_stretch), str(found.most_active), f"{found.infeasible:.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--search", action="store_true")
    parser.add_argument("prefix", nargs="?", type=lambda path: Path(path).resolve(strict=True))
    arguments = parser.parse_args()
    with Pool() as pool:
        if arguments.search:
            names = ["loop", "worst found", "of 10,000 fresh", "longest stretch",
                     "limits that bind", "infeasible"]
            table = pool.imap(hunt, loops.TEN)
        else:
            names = ["loop", "export", "its flash, RAM", "reference moving", "C++ class"]
            names += ["DAQP", "its flash, RAM"] if arguments.prefix else []
            table = pool.imap(partial(race, arguments.prefix),
                              [*loops.TEN, loops.scattered_quadrotor, loops.pendulum,
                               loops.outside_pendulum])
        for row in (names, ["---"] * len(names), *table):
            print("| " + " | ".join(row) + " |")


if __name__ == "__main__":
    main()
