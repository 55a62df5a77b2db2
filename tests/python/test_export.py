import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import minty
from minty._c_text import braces
from minty._tools import find_eigen
from plants import A, B, Q, ROOT, START, one_player, shell, two_players, walled

TUTORIAL = ROOT / "examples/quadrotor.py"
HERE = Path(__file__).resolve().parent


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("tutorial"))
        return runpy.run_path(str(TUTORIAL))


def edit(export, suffix, old, new):
    file = export.folder / f"{export.name}_{suffix}"
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_the_tutorial_has_the_manuals_report_and_reaches_its_targets(tutorial):
    def wording(text):
        return re.sub(r"-?[\d.,]+(e-\d+)?%?", "", text)

    assert wording(str(tutorial["report"])) in wording((ROOT / "docs/python.md").read_text())
    run = tutorial["run"]
    assert set(run.statuses) == set(tutorial["report"].search.statuses) == {minty.Status.solved}
    assert run.states[[60, 120]] == pytest.approx(tutorial["targets"], abs=0.01)
    assert np.abs(run.inputs).max() == 0.5


def test_the_export_fits_and_passes_on_the_m0(tutorial):
    report = tutorial["export"].report("cortex-m0")
    print(report)
    assert report.failed_tick is None and report.ticks == 120 and report.precision_gap < 1e-4


def test_the_export_is_no_slower_and_no_larger_than_one_written_by_hand(tutorial, tmp_path):
    export, mpc, q, r = (tutorial[name] for name in ("export", "mpc", "Q", "R"))
    matrices = [mpc.A, mpc.B, q, r, minty.riccati_weight(mpc.A, mpc.B, q, r)]
    by_hand = "".join(f"#define QUADROTOR_{name} {' '.join(braces(matrix, 'float', 0).split())}\n"
                      for name, matrix in zip("ABQRP", matrices))
    by_hand += (HERE / "quadrotor_by_hand.cpp.in").read_text()
    other = tutorial["run"].export(tmp_path, "quadrotor")
    (tmp_path / "quadrotor_controller.cpp").write_text(by_hand)
    theirs = other.report("cortex-m4f")
    ours = export.report("cortex-m4f")
    print(ours, theirs, sep="\n")
    assert ours.failed_tick is None and theirs.failed_tick is None
    assert 0 < ours.median <= theirs.median < ours.worst <= theirs.worst
    assert 0 < ours.ram < theirs.ram - 4000 and 0 < ours.stack <= theirs.stack
    assert 0 < ours.precision_gap < 1e-4 and ours.most_active == max(tutorial["run"].active_limits)


def test_the_self_test_finds_the_first_tick_that_differs(tutorial, tmp_path):
    export = tutorial["run"].export(tmp_path, "quadrotor")
    edit(export, "self_test.c", "quadrotor_set_reference(&",
         "if (tick < 60) quadrotor_set_reference(&")
    report = export.report()
    assert report.failed_tick == 60 and "FAILED at tick 60" in str(report)


def test_an_export_with_every_table_builds_alone(tmp_path):
    mpc = one_player()

    def steer(tick, x):
        mpc.set_reference([tick / 20, 0, 0], step=tick % 5)
        mpc.set_limit_bounds(0, 500 if tick == 7 else -tick / 50, np.inf)

    with pytest.warns(minty.UnsolvedWarning):
        run = mpc.simulate(START, 12, before_tick=steer, max_steps=200)
    assert run.statuses[6:9] == [minty.Status.solved, minty.Status.empty_set, minty.Status.solved]
    folder = run.export(tmp_path / "a folder", "Arm2").folder
    assert "Precomputed" in (folder / "Arm2_controller.cpp").read_text()
    strict = "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror"
    shell("cmake", "-G", "Ninja", "-S", folder, "-B", tmp_path / "build",
          "-DCMAKE_BUILD_TYPE=None", f"-DCMAKE_C_FLAGS=-std=c99 {strict}",
          f"-DCMAKE_CXX_FLAGS={strict}")
    shell("cmake", "--build", tmp_path / "build")
    shell(tmp_path / "build/Arm2_self_test")


def test_a_game_is_set_up_ahead(tmp_path):
    game = minty.Controller((A, B), 5, players=[1, 2], control_horizon=4, precision="double")
    game.set_weights(Q, 0.5)
    game.set_weights(np.eye(3), np.eye(2) / 5, player=1)
    game.set_terminal_weight(2 * np.eye(3), player=1)
    game.set_rate_weight(0.1)
    game.set_reference([-1, 0, 0], player=1)
    game.set_input_bounds(-1, 1)
    run = game.simulate(START, 10)
    assert set(run.statuses) == {minty.Status.solved} and run.active_limits.max() > 0
    export = run.export(tmp_path, "game")
    assert "Table::response" in (tmp_path / "game_controller.cpp").read_text()
    assert export.report("cortex-m7").failed_tick is None


def test_two_exports_link_into_one_image_from_c(tutorial, tmp_path):
    game = two_players()

    def change(tick, x):
        game.set_weights(np.eye(3) * (1 + tick / 9), np.eye(2), player=1)
        game.set_ball(0, "inputs", [1, 2], [0, 0], 1 - tick / 20)

    shutil.copytree(HERE / "two_exports", tmp_path, dirs_exist_ok=True)
    game.simulate(START, 8, before_tick=change).export(tmp_path / "game", "game")
    tutorial["run"].export(tmp_path / "quadrotor", "quadrotor", states=tutorial["states"])
    shell("cmake", "-G", "Ninja", "-S", tmp_path, "-B", tmp_path / "build",
          "--toolchain", ROOT / "toolchains/cortex-m4f.cmake", f"-DPORT={ROOT / 'port'}",
          "-DCMAKE_BUILD_TYPE=MinSizeRel")
    shell("cmake", "--build", tmp_path / "build")
    shell(ROOT / "port/cortex-m/qemu", "mps2-an386", tmp_path / "build/image")
    shell(ROOT / "tests/firmware/check_symbols", "heap+double", tmp_path / "build/image")


@pytest.mark.parametrize("names", [
    {"name": "../up"}, {"name": "a b"}, {"name": "x;y"}, {"name": "-o"}, {"name": "ok\n"},
    {"name": "2nd"}, {"name": "Minty"}, {"name": 7}, {"name": "ok", "states": ["a", "b", "c */"]},
    {"name": "ok", "states": "a b A"}, {"name": "ok", "inputs": ["a"]}])
def test_a_bad_name_is_refused_before_anything_is_written(names, tmp_path):
    with pytest.raises(ValueError, match=f"^{list(names)[-1]} must"):
        one_player().simulate(START, 1).export(tmp_path / "out", **names)
    assert not list(tmp_path.iterdir())


def test_a_run_and_its_report_count_the_ticks_that_were_not_solved(tmp_path):
    advice = "4 of 6 ticks empty_set, first at tick 2: .*soften"
    with pytest.warns(minty.UnsolvedWarning, match=advice):
        run = walled().simulate([1.75], 6)
    export = run.export(tmp_path, "wall")
    report = export.report()
    assert run.unsolved == report.unsolved == {minty.Status.empty_set: 4}
    assert "4 ticks were NOT SOLVED" in str(report) and re.search(advice, str(report))

    edit(export, "controller.cpp", "lower[] = {0.5F}", "lower[] = {3.0F}")
    with pytest.raises(minty.ToolError, match="init refused the description as crossed_bounds"):
        export.report()
    (tmp_path / "wall_self_test.c").unlink()
    with pytest.raises(FileNotFoundError, match="export it again"):
        export.report()
    with pytest.raises(ValueError, match=re.escape("board must be one of")):
        export.report("../cortex-m")


def test_firmware_boots_and_resets_at_rest_and_plans_nothing_before_init(tmp_path):
    mpc = minty.Controller(([[0.0]], [[1.0]]), 3, period=0.25)
    mpc.set_weights(1, 1)
    mpc.set_rate_weight(1)
    mpc.set_input_bounds(0.5, 9)
    first = mpc.simulate([-4], 2).inputs[0, 0]
    assert mpc.tick([-100]).inputs[0] == 9  # a trial, which must leave no trace
    mpc.simulate([-4], 2).export(tmp_path, "lift")
    (tmp_path / "main.c").write_text(f"""
        #include "lift_controller.h"
        int main(void) {{
          const float state = -4;
          float input = -1;
          const lift_status early = lift_tick(&state, &input);
          if (early != LIFT_NOT_INITIALISED || input != 0.5F || LIFT_PERIOD != 0.25F) return 1;
          if (lift_init() != LIFT_SOLVED || lift_tick(&state, &input) != LIFT_SOLVED) return 2;
          if (input < {first} - 1e-4 || input > {first} + 1e-4) return 3;
          lift_reset();
          lift_tick(&state, &input);
          return input > {first} - 1e-4 && input < {first} + 1e-4 ? 0 : 4;
        }}""")
    shell("gcc", "-DNDEBUG", "-fno-exceptions", "-Iinclude", "-isystem", find_eigen(), "main.c",
          "lift_controller.cpp", "-lm", cwd=tmp_path)
    shell(tmp_path / "a.out")


def test_an_ill_conditioned_controller_keeps_its_recursion_and_passes(tmp_path):
    mpc = minty.Controller(([[2.0]], [[1.0]]), 20, control_horizon=2)
    mpc.set_weights(1, 0)
    mpc.set_rate_weight(1)
    run = mpc.simulate([1], 20, before_tick=lambda tick, x: mpc.set_reference([tick // 10]))
    assert run.inputs[0] == pytest.approx(-19 / 11, abs=1e-4)
    report = run.export(tmp_path, "steep").report()
    assert "Precomputed" not in (tmp_path / "steep_controller.cpp").read_text()
    assert report.failed_tick is None and not report.unsolved and report.precision_gap < 1e-4
