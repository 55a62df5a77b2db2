"""Holds the published loops' exports on the Cortex-M4F."""
import pytest

import loop_costs
import published_loops as loops

# About 10% above what is measured: a tick's median and worst instructions, flash, and RAM with the
# stack.
LIMITS = {
    loops.motor: (750, 1950, 12_900, 1860),
    loops.servo: (1580, 3870, 13_500, 2150),
    loops.aircraft_2: (1430, 19_800, 14_600, 4960),
    loops.cart_5: (600, 750, 11_200, 2830),
    loops.dead_time: (4000, 8050, 18_700, 11_900),
    loops.long_saturation: (45_000, 540_000, 14_600, 28_800),
    loops.aircraft_10: (2250, 100_000, 19_000, 5280),
    loops.cart_50: (7100, 91_000, 19_000, 14_900),
    loops.masses: (60_200, 129_000, 26_100, 10_300),
    loops.quadrotor: (6300, 214_000, 26_000, 15_600),
    loops.scattered_quadrotor: (300_000, 882_000, 26_000, 15_700),
    loops.pendulum: (4180, 198_000, 18_700, 9920),
    loops.outside_pendulum: (4180, 3_540_000, 18_700, 9930),
}


@pytest.mark.parametrize("make", LIMITS, ids=lambda make: make.__name__)
def test_a_loop_is_right_within_its_limits(make, tmp_path):
    costs = loop_costs.measure(make(), tmp_path)
    export = costs.export
    for report in (export, costs.moving, costs.by_class):
        print(report)
        assert report.failed_tick is None and report.precision_gap < 3e-4
        assert list(report.unsolved) == (["empty_set"] if make is loops.outside_pendulum else [])
    figures = (export.median, export.worst, export.flash, export.ram + export.stack)
    assert all(0 < figure <= limit for figure, limit in zip(figures, LIMITS[make])), figures
    for report in (costs.moving, costs.by_class):
        assert report.median <= 1.5 * LIMITS[make][0] and report.worst <= 1.3 * LIMITS[make][1]
    assert export.median < costs.moving.median <= 1.3 * export.median
