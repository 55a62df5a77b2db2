"""The nonlinear examples as firmware."""
import runpy
import shutil

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from minty._board import Firmware
from plants import ROOT, shell

# About 10% above what is measured: a tick's median and worst instructions, flash, and RAM with the
# stack.
LIMITS = {"crane": (82_000, 220_000, 48_500, 30_300),
          "crossing": (273_000, 570_000, 57_800, 28_900)}


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    ran = {}
    for name in LIMITS:
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp(name))
            ran[name] = runpy.run_path(str(ROOT / f"examples/{name}.py"))
    return ran


def test_the_crane_is_the_manuals_and_has_the_published_cost(examples):
    assert f"```python\n{(ROOT / 'examples/crane.py').read_text()}```" in (
        ROOT / "docs/python.md").read_text()
    crane = examples["crane"]
    run, stages = crane["run"], list(zip(crane["run"].states, crane["run"].inputs))
    assert sum(crane["cost"](x, u, 2, 0.002) for x, u in stages) == pytest.approx(35.99, rel=0.01)
    assert max(crane["constraints"](x, u)[0] for x, u in stages) < 0.0024 and not run.unsolved
    exact = solve_ivp(lambda t, x: crane["dynamics"](x, run.inputs[900]), (0, 0.002),
                      run.states[900], rtol=1e-12, atol=1e-12)
    assert run.states[901] == pytest.approx(exact.y[:, -1], abs=1e-9)
    search = crane["report"].search
    assert search.worst > crane["report"].median and -2 <= search.references["target"] <= 2


def test_the_cars_keep_their_distance_and_their_paths_are_drawn(examples):
    run = examples["crossing"]["run"]
    assert 1.99 < np.hypot(*(run.states[:, :2] - run.states[:, 4:6]).T).min() < 2.01
    assert run.states[-1, [0, 5]].min() > 10 and not run.unsolved
    lines = run.plot_paths([(0, 1), (4, 5)], names=["$", "b"]).axes[0].lines
    assert (lines[2].get_xydata() == run.states[:, 4:6]).all()
    with pytest.raises(ValueError, match="paths must list pairs"):
        run.plot_paths([(0, 1, 2)])


@pytest.mark.parametrize("name", LIMITS)
def test_an_export_is_within_its_limits_and_no_slower_than_cpp(examples, name, tmp_path):
    ours = examples[name]["report"]
    figures = (ours.median, ours.worst, ours.flash, ours.ram + ours.stack)
    assert all(0 < figure <= limit for figure, limit in zip(figures, LIMITS[name])), figures
    other = examples[name]["run"].export(tmp_path, name)
    for header in ("tests/problems/published_plants.hpp", "examples/cars.hpp", "examples/motor.hpp",
                   "examples/tank.hpp"):
        shutil.copy(ROOT / header, tmp_path)
    by_hand = (ROOT / "tests/python/nonlinear_by_hand.cpp.in").read_text()
    (tmp_path / f"{name}_controller.cpp").write_text(by_hand.replace("NAME", name))
    theirs = other.report()
    print(ours, theirs, sep="\n")
    assert ours.failed_tick is None and theirs.failed_tick is None
    assert ours.median <= theirs.median and ours.worst <= theirs.worst


@pytest.mark.parametrize("name", LIMITS)
def test_an_export_links_from_c_with_no_heap_and_no_double(examples, name, tmp_path):
    (tmp_path / "main.c").write_text(f"""
        #include "{name}_controller.h"
        int main(void) {{
          const float state[{name.upper()}_STATES] = {{0}};
          return {name}_prepare(state) != {name.upper()}_NOT_INITIALISED || {name}_self_test();
        }}
        #include "{name}_self_test.c"
        """)
    firmware = Firmware(name, examples[name]["export"].folder, "cortex-m4f", tmp_path)
    firmware.run(tmp_path / "main.c", [])
    shell(ROOT / "tests/firmware/check_symbols", "heap+double", tmp_path / "image")


def test_the_self_test_of_tick_once_can_fail(examples, tmp_path):
    export = examples["crossing"]["run"].export(tmp_path, "crossing")
    test = tmp_path / "crossing_self_test.c"
    test.write_text(test.read_text().replace(
        "++tick;", "if (++tick == 12) crossing_set_parameter_speeds((const float[]){3.1F, 3});"))
    assert export.report().failed_tick == 12
