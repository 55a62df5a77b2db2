"""The search for the worst tick."""
import numpy as np
import pytest

import minty
import published_loops as loops
from minty._board import Firmware
from minty._trials import Trials
from plants import walled


@pytest.fixture(scope="module")
def motor(tmp_path_factory):
    loop = loops.motor()
    export = loop.run().export(tmp_path_factory.mktemp("motor"), "motor")
    return loop, export, export.report(region=loop.region)


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    return walled().simulate([-9], 2).export(tmp_path_factory.mktemp("wall"), "wall")


def test_fresh_ticks_stay_under_the_worst_that_was_found(motor, tmp_path):
    loop, export, report = motor
    trials = Trials(export._scenario, loop.region)
    fresh = trials.count(Firmware("motor", export.folder, "cortex-m4f", tmp_path),
                         trials.at_random(10_000, np.random.default_rng(1)))
    assert report.worst < fresh[:, 0].max() <= report.search.worst
    assert fresh[:, 2].max() == report.search.most_active == 2
    assert 0 < report.search.longest_stretch < report.search.worst
    assert "no proof" in str(report) and f"{report.search.worst:,} in the worst" in str(report)


def test_the_worst_tick_can_be_replayed(motor, tmp_path):
    loop, _, report = motor
    found = report.search
    points = [*([] if found.before is None else [found.before]), (found.state, found.references)]
    run = loop.mpc.simulate(points[0][0], len(points), plant=lambda x, u, tick: found.state,
                            before_tick=lambda tick, x: loop.mpc.set_reference(points[tick][1][0]))
    assert run.export(tmp_path, "again").report().worst == pytest.approx(found.worst, rel=0.05)


def test_the_infeasible_share_is_that_of_the_region(wall):
    """Three steps of at least 0.5 pass a wall at 4 from any state above 2.5."""
    report = wall.report(region=minty.Region(states=(-5, 5)), trials=4000)
    assert report.search.infeasible == pytest.approx(0.25, abs=0.04)
    assert report.search.references is None and "empty_set: no plan" in str(report)
    assert "give the report a region" in str(wall.report())


@pytest.mark.parametrize("arguments, message", [
    ({"region": (-1, 1)}, "region must be a minty.Region"),
    ({"region": minty.Region(states=1)}, "states must be a pair"),
    ({"region": minty.Region(states=(1, -1))}, "states has a lower side above"),
    ({"region": minty.Region(states=(-1, np.inf))}, "states is not finite"),
    ({"region": minty.Region((-1, 1), references=([0, 0], 1))}, "references must have shape"),
    ({"region": minty.Region(states=(-1, 1)), "trials": 3}, "trials must be"),
])
def test_a_bad_region_is_named(wall, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        wall.report(**arguments)
