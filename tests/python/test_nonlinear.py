"""NonlinearController's features, against scipy's optimiser and a filter written out."""
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import minty
from plants import shell

HORIZON = 4


def best(cost, count, constraints=(), **options):
    found = minimize(cost, np.full(count, 0.1), method="SLSQP", tol=1e-14, constraints=constraints,
                     options={"maxiter": 500}, **options)
    return found.x


def drift(x, u, gain):
    return [x[0] + 0.3 * np.sin(x[1]) + gain * u[0], x[1] + u[1] - 0.1 * x[0]**2]


def first_cost(x, u, goal, step):
    return (1 + step) * (x[0] - goal)**2 + u[0]**2


def second_cost(x, u):
    return (x[1] - x[0] - 1)**2 + u[1]**2


def test_a_discrete_game_is_at_its_best_responses_with_previews_rates_and_an_owned_limit():
    game = minty.NonlinearController(
        drift, [first_cost, second_cost], 2, 2, HORIZON, players=[1, 1], precision="double",
        terminal_cost=lambda x, player, goal: 3 * (x[player] - goal)**2,
        constraints=lambda x, u: x**2 @ [0.1, 1], parameters={"gain": 0.5, "goal": 0})
    goals, start = np.array([0, 1, 1.5, 2]), np.array([0.2, -0.3])
    game.set_parameter("goal", goals)
    game.set_limit_bounds(0, None, 2.5)
    game.set_limit_owners(0, 1)
    game.set_rate_weight(0.4, player=1)
    game.set_last_inputs([0, 0.5])
    game.set_initial_inputs(np.full((HORIZON, 2), 0.1))
    game.set_tolerance(1e-9)
    assert game.tick(start).status == "solved" and game.prices("limit").max() > 0
    plan = game.predicted_inputs()

    def rolled_out(player, own):
        inputs, states = plan.copy(), [start]
        inputs[:, player] = own
        for u in inputs:
            states.append(np.array(drift(states[-1], u, 0.5)))
        return np.array(states), inputs

    def cost_of(player, own):
        states, inputs = rolled_out(player, own)
        total = 3 * (states[-1, player] - goals[-1])**2
        if player == 0:
            return total + sum(map(first_cost, states, inputs, goals, range(HORIZON)))
        return total + sum(map(second_cost, states, inputs)) + 0.2 * np.sum(np.diff([0.5, *own])**2)

    room = {"type": "ineq", "fun": lambda own: 2.5 - rolled_out(1, own)[0][1:]**2 @ [0.1, 1]}
    assert plan[:, 0] == pytest.approx(best(lambda own: cost_of(0, own), HORIZON), abs=1e-5)
    assert plan[:, 1] == pytest.approx(best(lambda own: cost_of(1, own), HORIZON, room), abs=1e-5)
    assert game.predicted_states() == pytest.approx(rolled_out(0, plan[:, 0])[0][1:])
    assert pickle.loads(pickle.dumps(game)).predicted_inputs().tolist() == plan.tolist()


@pytest.mark.parametrize("integrator, substeps", [("heun", 1), ("heun", 700), ("implicit", 1)])
def test_a_free_final_time_is_the_least(integrator, substeps):
    """Full push and then full brake cover 4 m in 4 s. Each method is exact for that. The second is
    too long to write out."""
    mpc = minty.NonlinearController(
        lambda x, u: [x[1], u[0]], lambda x, u, step_length: step_length * (1 + 1e-3 * u[0]**2),
        2, 1, HORIZON, period=0.1, final_time=(0.1, 20, 6), integrator=integrator,
        substeps=substeps, precision="double")
    mpc.set_input_bounds(-1, 1)
    mpc.set_state_bounds(0, 0, step=HORIZON - 1)
    assert mpc.tick([-4, 0]).status == "solved"
    assert mpc.final_time() == pytest.approx(4, abs=1e-3)
    assert mpc.predicted_inputs()[:, 0] == pytest.approx([1, 1, -1, -1], abs=1e-3)
    assert mpc.simulate([-4, 0], 10).states[-1] == pytest.approx([-3.5, 1], abs=1e-3)


def swing(x, u):
    return np.array([x[1], u[0] - 4 * np.sin(x[0])])


def pendulum():
    """Only the sine of its angle is measured, and its steps grow."""
    mpc = minty.NonlinearController(
        swing, lambda x, u, goal: 500 * (x[0] - goal)**2 + 30 * x[1]**2
        + (u[0] - 4 * np.sin(goal))**2,
        2, 1, HORIZON, outputs=lambda x, u: np.sin(x[0]), parameters={"goal": 0.5}, period=0.05,
        step_length=[0.1, 0.1, 0.2, 0.4])
    mpc.set_input_bounds(-3, 3)
    mpc.set_noise([1e-6, 1e-4], 1e-4)
    mpc.set_estimate([0.1, 0], 0.1)
    return mpc


def classical_step(x, u, length):
    a = swing(x, u)
    b = swing(x + length / 2 * a, u)
    c = swing(x + length / 2 * b, u)
    return x + length / 6 * (a + 2 * b + 2 * c + swing(x + length * c, u))


def test_a_plan_takes_steps_of_unequal_length_from_the_estimate():
    mpc = pendulum()
    assert mpc.tick([0.2]).status == "solved"
    x = mpc.estimated_state()
    assert mpc.estimated_outputs() == pytest.approx([np.sin(x[0])])
    plan = zip([0.1, 0.1, 0.2, 0.4], mpc.predicted_inputs(), mpc.predicted_states())
    for length, u, after in plan:
        x = classical_step(x, u, length)
        assert after == pytest.approx(x, abs=1e-5)


def test_the_filter_is_the_extended_kalman_filter_and_is_exported(tmp_path):
    mpc = pendulum()
    run = mpc.simulate([-0.2, 0.3], 100, noise=0.01, before_tick=lambda tick, y: (
        tick == 30 and mpc.set_parameter("goal", [0.5, 0.5, 0.4, 0.4]),  # which compiles again
        tick == 40 and mpc.set_parameter("goal", 0.4)))
    x, covariance = np.array([0.1, 0]), 0.1 * np.eye(2)
    for sample, estimate, u in zip(run.measured, run.estimated_states, run.inputs):
        slope = np.array([np.cos(x[0]), 0])
        gain = covariance @ slope / (slope @ covariance @ slope + 1e-4)
        x = x + gain * (sample - np.sin(x[0]))
        covariance = covariance - np.outer(gain, slope) @ covariance
        assert estimate == pytest.approx(x, abs=1e-3)
        a = np.array([classical_step(x + 1e-9j * unit, u, 0.05).imag * 1e9 for unit in np.eye(2)]).T
        x, covariance = classical_step(x, u, 0.05), a @ covariance @ a.T + np.diag([1e-6, 1e-4])
    assert run.states[-1] == pytest.approx([0.4, 0], abs=0.03) and not run.unsolved
    assert len(run.plot().axes) == 2

    export = run.export(tmp_path / "swing", "swing")
    strict = "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror"
    shell("cmake", "-G", "Ninja", "-S", export.folder, "-B", tmp_path / "build",
          "-DCMAKE_BUILD_TYPE=None", f"-DCMAKE_C_FLAGS=-std=c99 {strict}",
          f"-DCMAKE_CXX_FLAGS={strict}")
    shell("cmake", "--build", tmp_path / "build")
    shell(tmp_path / "build/swing_self_test")
    (tmp_path / "main.c").write_text("""
        #include "swing_controller.h"
        int main(void) {
          const float state[] = {0, 0}, indefinite[] = {1, 2, 2, 1}, sample = 0;
          float input;
          if (swing_init() != SWING_SOLVED || swing_set_estimate(state, indefinite)) return 1;
          if (swing_tick(&sample, &input) != SWING_INVALID_COVARIANCE) return 2;
          swing_reset();
          if (swing_tick(&sample, &input) != SWING_SOLVED) return 3;
          if (swing_set_parameter_goal_at(0, SWING_HORIZON)) return 4;
          return swing_tick(&sample, &input) != SWING_INVALID_MODEL;
        }""")
    shell("gcc", "-Iswing", "main.c", "build/libswing_controller.a", "-lm", cwd=tmp_path)
    shell(tmp_path / "a.out")
    region = minty.Region((-0.5, 0.5), parameters={"goal": (0, 0.6)})
    report = export.report(region=region, trials=64)
    print(report)
    assert report.failed_tick is None and set(report.search.statuses) == {minty.Status.solved}
    with pytest.raises(ValueError, match="parameters must be among"):
        export.report(region=minty.Region((0, 1), parameters={"gaol": (0, 1)}))


def test_a_missing_sample_is_skipped():
    mpc = pendulum()
    move = mpc.tick([np.nan])
    assert move.status == "sample_missing" and 0 < move.inputs[0] <= 3
    assert mpc.estimated_state() == pytest.approx([0.1, 0])
    assert mpc.estimated_covariance() == pytest.approx(0.1 * np.eye(2))


def test_prepare_lets_no_time_pass():
    mpc = pendulum()
    assert mpc.prepare([0.2]) == "solved"
    planned, cold = mpc.predicted_inputs()[0], pendulum().tick([0.2])
    move = mpc.tick([0.2])
    assert move.inputs == pytest.approx(planned, abs=1e-3) and move.iterations < cold.iterations
    assert move.inputs == pytest.approx(cold.inputs, abs=1e-3)


def small(dynamics=lambda x, u: x + u, **options):
    return minty.NonlinearController(dynamics, lambda x, u: u @ u, 1, 1, 3, **options)


@pytest.mark.parametrize("mistake, message", [
    (lambda: small(lambda x, u: [x[0], u[0]]), "dynamics must return 1 numbers, not 2"),
    (lambda: small(lambda x, u, mass: x, parameters={"m": 1}), r"dynamics must take .*'m'.*'mass'"),
    (lambda: small(lambda x, u, step: x, period=1), "dynamics must take"),
    (lambda: small(lambda x, u: 1e40 * x), "not finite in float"),
    (lambda: small(7), "dynamics must be callable"),
    (lambda: small(terminal_cost=[abs, abs]), "terminal_cost must be a function, or a list"),
    (lambda: small(parameters={"a; b": 1}), "a parameter's name must be a letter"),
    (lambda: small(parameters={"step": 1}), "be none of"),
    (lambda: small(parameters={"a": 1, "a_at": 1}), "ends in _at"),
    (lambda: small(parameters={"a": np.nan}), "a holds NaN"),
    (lambda: small(parameters={"a": [1, 2]}).set_parameter("a", [1, 2, 3]), "a must have shape"),
    (lambda: small().set_parameter("a", 1), "name must be one of the parameters"),
    (lambda: small(step_length=1), "need a period"),
    (lambda: small(period=1, step_length=[1, 2]), "step_length must have shape"),
    (lambda: small(period=1, integrator="euler"), "integrator must be one of"),
    (lambda: small(period=1, final_time=(1, 2, 3)), "with the guess between"),
    (lambda: small().set_final_time(1, 2, 1), "made with no final_time"),
    (lambda: small().set_limit_bounds(0, 0, 1), "has not been returned by constraints"),
    (lambda: small(constraints=lambda x, u: x).set_limit_owners(0, 0), "only in a game"),
    (lambda: small().set_noise(1, 1), "made with no outputs"),
    (lambda: small().simulate([0], 1, noise=1), "made with no outputs"),
    (lambda: small(outputs=lambda x, u: x).tick([0]), "set_noise has not been called"),
])
def test_a_mistake_is_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()
