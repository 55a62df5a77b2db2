"""OutputController, from its design to its export."""
import json
import pickle
import runpy

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import estimator_loops as loops
import minty
from minty import TransferFunction as tf
from plants import A, B, ROOT

TUTORIAL = ROOT / "examples/mixing_tank.py"
# About 10% above what is measured: a tick's median and worst instructions, flash, and RAM with the
# stack.
LIMITS = {
    loops.mixing_tank: (2200, 2500, 20_700, 13_400),
    loops.column: (10_200, 52_000, 23_600, 17_400),
    loops.cart: (1410, 1630, 13_900, 4370),
}


def test_the_tutorial_is_the_manuals_and_its_folder_records_the_design(tmp_path, monkeypatch):
    assert f"```python\n{TUTORIAL.read_text()}```" in (ROOT / "docs/python.md").read_text()
    monkeypatch.chdir(tmp_path)
    tutorial = runpy.run_path(str(TUTORIAL))
    run, report = tutorial["run"], tutorial["report"]
    assert run.outputs[-20:].mean(axis=0) == pytest.approx([54, 30], abs=0.05)
    assert np.std(run.measured - run.outputs[:-1]) == pytest.approx(0.05, rel=0.2)
    assert report.failed_tick is None and set(report.search.statuses) == {minty.Status.solved}
    assert "TANK_OUTPUT_TEMPERATURE" in (tmp_path / "firmware/tank_controller.h").read_text()
    record = json.loads((tmp_path / "firmware/tank_design.json").read_text())
    calls = {setting["call"]: setting for setting in record["settings"]}
    assert calls["set_dynamics"]["a"] == tutorial["mpc"].model.A.tolist()
    assert calls["set_output_bounds"]["lower"] == [48, "-inf"] and "OffsetFree" in record["type"]
    level = run.plot(outputs=["level (cm)", "temperature"]).axes[0]
    drawn = [line.get_ydata()[:250].tolist() for line in level.lines]
    for signal in (run.outputs, run.measured, run.estimated_outputs):
        assert signal[:250, 0].tolist() in drawn
    assert (level.patches[0].get_data().values == run.references[:, 0]).all()
    assert 40 < level.get_ylim()[0] < run.outputs[:, 0].min()


@pytest.mark.parametrize("make", LIMITS, ids=lambda make: make.__name__)
def test_a_loop_has_no_offset_and_is_within_its_limits(make, tmp_path):
    loop = make()
    for gain in (0.8, 1, 1.2):
        run = loop.run(gain)
        assert run.outputs[-1] == pytest.approx(loop.reference(loop.ticks), abs=1e-3 * loop.step)
    report = loop.run(noise=2.5e-4 * loop.step).export(tmp_path, "loop").report()
    print(report)
    assert report.failed_tick is None and not report.unsolved and report.precision_gap < 3e-4
    figures = (report.median, report.worst, report.flash, report.ram + report.stack)
    assert all(0 < figure <= limit for figure, limit in zip(figures, LIMITS[make])), figures


def test_the_estimator_adds_little_to_the_tank(tmp_path):
    loop = loops.mixing_tank()
    model = loop.mpc.model
    known = minty.Controller((model.A, model.B), 10, control_horizon=2)
    known.set_weights(model.C.T @ model.C, 0)
    known.set_rate_weight(0.1)
    known.set_limit(0, model.C[0], [0, 0], -2, None)
    known.soften_limit(0, 0, 1e3)
    run = known.simulate(np.zeros(4), loop.ticks, before_tick=lambda tick, x: known.set_reference(
        np.linalg.pinv(model.C) @ np.subtract(loop.reference(tick), [50, 30])))
    without = run.export(tmp_path / "known", "loop").report()
    report = loop.run(noise=2.5e-4 * loop.step).export(tmp_path / "estimated", "loop").report()
    print(without, report, sep="\n")
    assert 0 < report.median - without.median <= 1000 and report.flash - without.flash <= 4100


@pytest.mark.parametrize("make, most, far", [(loops.mixing_tank, 45, [500, 30]),
                                             (loops.column, 0.3, [50, 0])], ids=["tank", "column"])
def test_a_long_saturation_leaves_nothing_to_unwind(make, most, far):
    def recovery(saturated_ticks):
        loop = make()
        wanted, ticks = loop.reference(loop.ticks), loop.ticks
        loop.mpc.set_input_bounds(-most, most)
        loop.ticks += saturated_ticks
        loop.reference = lambda tick: far if tick < saturated_ticks else wanted
        run = loop.run(0.8)
        assert np.abs(run.inputs[saturated_ticks - 1]).max() == pytest.approx(most)
        assert run.outputs[-1] == pytest.approx(wanted, abs=1e-3 * loop.step)
        return run.outputs[-ticks:] / loop.step

    assert recovery(3000) == pytest.approx(recovery(300), abs=1e-3)


def test_the_cart_settles_after_a_saturation_that_it_can_survive():
    """It is unstable, so it falls in a long one, as on a ride of 50."""
    loop = loops.cart()
    loop.reference = lambda tick: [30, 0]
    run = loop.run(0.8)
    assert (np.abs(run.inputs) == 2).sum() >= 20
    assert run.outputs[-1] == pytest.approx([30, 0], abs=1e-3 * 30)


def test_a_load_model_and_a_gain_of_ones_own_are_those_that_the_filter_runs():
    a, on_states, drift = 0.8, 0.5, 0.01
    joint, seen = np.array([[a, on_states], [0, 1]]), np.array([[1, 0.25]])
    covariance = solve_discrete_are(joint.T, seen.T, np.diag([0.1, drift]), 0.2)
    kalman = covariance @ seen.T / (seen @ covariance @ seen.T + 0.2)
    for gain in (kalman, np.array([[0.6], [0.3]])):
        mpc = minty.OutputController(([[a]], [[1]], [[1]], 0), 5)
        mpc.set_weights(1)
        mpc.set_noise(0.1, 0.2)
        mpc.set_load_model(on_states, 0.25, drift)
        if gain is not kalman:
            mpc.set_gain(gain)
        run = mpc.simulate(0, 80, input_load=lambda tick: 2)
        estimate = np.zeros(2)
        for inputs, sample, state in zip(run.inputs, run.measured[1:], run.estimated_states[1:]):
            estimate = joint @ estimate + [inputs[0], 0]
            estimate += gain @ (sample - seen @ estimate)
            assert state == pytest.approx(estimate[:1], abs=1e-4)
        assert run.outputs[-1] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("precision, tolerance", [("float", 1e-3), ("double", 1e-7)])
def test_estimates_are_those_of_scipys_gain_in_any_units(precision, tolerance):
    for seed in range(20):
        random = np.random.default_rng(seed)
        a = A + 0.1 * random.normal(size=(3, 3))
        c, shaking = np.vsplit(random.normal(size=(5, 3)), [2])
        process, sensors = shaking @ shaking.T, np.diag(random.uniform(0.1, 10, 2))
        covariance = solve_discrete_are(a.T, c.T, process, sensors)
        gain = covariance @ c.T @ np.linalg.inv(c @ covariance @ c.T + sensors)
        x, y = (np.diag(10 ** random.uniform(-3, 3, size)) for size in (3, 2))
        per_x, per_y = np.linalg.inv(x), np.linalg.inv(y)
        model = (x @ a @ per_x, x @ B, y @ c @ per_x, 0)
        mpc = minty.OutputController(model, 5, precision=precision)
        mpc.set_weights(per_y @ per_y, 1)
        mpc.set_noise(x @ process @ x, y @ sensors @ y)
        run = mpc.simulate(0, 20, noise=np.diag(y) * (seed + 1))
        estimates = run.estimated_states @ per_x
        expected = [estimates[0]]
        for inputs, samples in zip(run.inputs, run.measured[1:] @ per_y):
            predicted = a @ expected[-1] + B @ inputs
            expected.append(predicted + gain @ (samples - c @ predicted))
        assert np.abs(estimates - expected).max() <= tolerance * np.abs(expected).max()


def heater():
    """The second input is the weather."""
    model = [[tf(2, [5, 1]), tf(1, [5, 1])]]
    mpc = minty.OutputController(model, 8, period=1, measured_disturbances=1)
    mpc.set_operating_point(40, 20, measured_disturbances=10)
    mpc.set_weights(1, 0.01)
    mpc.set_input_bounds(0, 100)
    mpc.set_offset_free()
    return mpc


def test_a_measured_disturbance_is_cancelled_and_a_missing_sample_skipped(tmp_path):
    mpc = heater()
    with pytest.warns(minty.UnsolvedWarning, match="sample_missing"):
        run = mpc.simulate(
            0, 30, output_load=lambda tick: np.nan if tick == 12 else 0,
            before_tick=lambda tick, y: mpc.set_measured_disturbance(10 - 6 * (tick >= 10)))
    assert run.unsolved == {minty.Status.sample_missing: 1}
    assert np.delete(run.outputs, 12) == pytest.approx(20, abs=1e-3)
    assert run.inputs[[9, 10, 12, 29], 0] == pytest.approx([40, 43, 43, 43], abs=1e-2)
    report = run.export(tmp_path, "heater").report()
    assert report.failed_tick is None and list(report.unsolved) == ["sample_missing"]


def test_a_call_that_compiles_again_keeps_the_estimate():
    def run(first_tick):
        def change(tick, y):
            mpc.set_measured_disturbance(10 + tick % 3)
            if tick == first_tick:
                mpc.set_rate_bounds(-1000, 1000)

        mpc = heater()
        return mpc.simulate(0, 12, noise=0.3, input_load=lambda tick: 9, before_tick=change)

    assert run(6).inputs == pytest.approx(run(None).inputs, rel=1e-5)


def test_it_takes_over_with_no_bump_and_so_does_a_copy():
    mpc = heater()
    mpc.set_last_inputs(55)
    mpc.set_reference(23)
    for controller in (pickle.loads(pickle.dumps(mpc)), mpc):
        assert controller.tick([23]).inputs == pytest.approx([55], abs=1e-3)
        assert controller.estimated_outputs() == pytest.approx([23], abs=1e-3)
        assert controller.predicted_outputs() == pytest.approx(23, abs=1e-3)


def test_a_model_that_cannot_be_observed_is_named():
    mpc = minty.OutputController((np.diag([1.1, 0.5, 0.5]), B, np.eye(3)[1:], 0), 5)
    mpc.set_weights(1, 1)
    mpc.set_noise(1, 1)
    with pytest.raises(ValueError, match="the outputs do not show"):
        mpc.tick([0, 0])


@pytest.mark.parametrize("call, message", [
    (lambda mpc: mpc.set_noise([1, -1], 1), "process is a covariance, and must be positive semi"),
    (lambda mpc: mpc.set_noise(1, 0), "sensors is a covariance, and must be positive definite"),
    (lambda mpc: mpc.set_gain(np.ones((2, 1))), r"gain must have shape \(3, 1\)"),
    (lambda mpc: mpc.set_reference([1, 2]), "outputs must have shape"),
    (lambda mpc: mpc.tick([1, 2]), "outputs must have shape"),
    (lambda mpc: mpc.simulate(0, 3, plant=tf(1, [1, 1])), "plant must have the model's"),
])
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(heater())
