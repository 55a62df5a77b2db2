import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, optimize, signal

import minty
from plants import (A, B, HORIZON, Q, R, START, a_at, integrator, one_player, reference_at,
                    two_players)


def least(cost, room, start):
    found = optimize.minimize(cost, start, method="SLSQP", options={"ftol": 1e-10, "maxiter": 500},
                              constraints={"type": "ineq", "fun": room})
    assert found.success and room(found.x).min() > -1e-7
    return found


def test_one_player_agrees_with_slsqp_and_each_kind_of_limit_binds():
    def unfold(free):
        inputs = free.reshape(4, 3)[[0, 1, 2, 3, 3]]
        states = [np.array(START)]
        for step, u in enumerate(inputs):
            states.append(a_at(step) @ states[-1] + B @ u + [0, 0.01, 0])
        return np.array(states[1:]), inputs, np.diff(inputs, axis=0, prepend=[[0.2, 0, -0.2]])

    def cost(free):
        states, inputs, rates = unfold(free)
        total = 0.1 * (rates**2).sum() + 30 * (np.minimum(states[:, 1] + 0.8, 0)**2).sum()
        for step in range(HORIZON):
            x, u = states[step] - reference_at(step), inputs[step] - [0.1, 0, 0]
            total += x @ Q @ x * (3 if step == HORIZON - 1 else 1) + u @ R @ u
        return total / 2

    def room(free):
        states, inputs, rates = unfold(free)
        return np.concatenate([(inputs + 2).flat, inputs[1] + 1.2, (2 - inputs[:, :2]).flat,
                               (1 - rates).flat, (1 + rates).flat,
                               states[:, 2] + inputs[:, 2] / 10])

    mpc = one_player()
    move = mpc.tick(START)
    states, inputs, _ = unfold(least(cost, room, np.zeros(12)).x)
    assert move.status == minty.Status.solved
    assert move.inputs == pytest.approx(inputs[0], abs=1e-4)
    assert mpc.predicted_inputs() == pytest.approx(inputs, abs=1e-4)
    assert mpc.predicted_states() == pytest.approx(states, abs=1e-4)
    assert mpc.prices("state")[:, 1] == pytest.approx(30 * np.minimum(states[:, 1] + 0.8, 0),
                                                      abs=1e-2)
    assert all(mpc.prices(of).min() < 0 for of in ("input", "state", "rate", "limit"))
    assert mpc.active_limits() >= 4
    assert one_player().tick(START, max_steps=0).status == minty.Status.iteration_limit


def test_no_player_of_a_game_with_cones_gains_alone():
    mpc = two_players()
    assert mpc.tick(START).status == minty.Status.solved
    assert mpc.prices("cone").max(axis=0).min() > 0
    plan = mpc.predicted_inputs()
    for own, weight, wanted in (([0], Q, 0), ([1, 2], np.eye(3), [-1, 0, 0])):
        def unfold(mine):
            inputs = plan.copy()
            inputs[:, own] = mine.reshape(HORIZON, -1)
            return signal.dlsim((A, B, A, B, 1), inputs, x0=START)[1], inputs

        def cost(mine):
            states, inputs = unfold(mine)
            errors = states - wanted
            return (errors @ weight * errors).sum() + (inputs**2 * np.diag(R))[:, own].sum()

        def room(mine):
            x, u = unfold(mine)
            return 1e-5 + np.concatenate([1 - u[:, 1]**2 - (2 * u[:, 2] - 0.2)**2,
                                          1.2 * x[:, 0] - x[:, 1], 1.2 * x[:, 0] + x[:, 1]])

        mine = plan[:, own].ravel()
        assert room(mine).min() >= 0
        assert least(cost, room, 0.9 * mine).fun == pytest.approx(cost(mine), rel=1e-4)


def test_the_design_calls_and_state_space_objects_agree_with_scipy():
    continuous = signal.StateSpace(A, B, np.eye(3), np.zeros((3, 3)))
    discrete = continuous.to_discrete(0.1)
    for mpc in (minty.Controller(continuous, 3, period=0.1), minty.Controller(discrete, 3)):
        assert mpc.A == pytest.approx(discrete.A) and mpc.B == pytest.approx(discrete.B)
        assert mpc.period == 0.1
    assert minty.riccati_weight(A, B, Q, R) == pytest.approx(linalg.solve_discrete_are(A, B, Q, R))
    with pytest.raises(ValueError, match="period is needed"):
        minty.Controller(continuous, 3)
    with pytest.raises(ValueError, match="period is 0.2"):
        minty.Controller(discrete, 3, period=0.2)
    with pytest.raises(ValueError, match="no feedback"):
        minty.riccati_weight(2 * A, 0 * B, Q, R)


def test_lists_integers_and_any_memory_order_work():
    plain, odd = one_player(), one_player()
    plain.set_dynamics(A, B)
    odd.set_dynamics(np.asfortranarray(A), np.repeat(B, 2, axis=1)[:, ::2])
    weight = Q.astype(np.int16)
    odd.set_weights(weight, R.tolist())
    weight[:] = 0  # the controller has its own copy
    assert (odd.tick(np.array([[2], [-1], [1]])).inputs == plain.tick([2.0, -1, 1]).inputs).all()


def test_what_people_type_is_understood():
    typed, plain = one_player(), one_player()
    typed.set_weights([4, 2, 1], 0.5)
    plain.set_weights(np.diag([4, 2, 1]), np.eye(3) / 2)
    typed.set_input_bounds(None, [0.1, None, None])
    plain.set_input_bounds(-np.inf, [0.1, np.inf, np.inf])
    typed.set_limit_bounds(0, 0, None)
    typed.set_input_bounds(np.array(None), np.array([0.1, None, None]))
    plain.set_limit_bounds(0, 0, np.inf)
    move = typed.tick(START)
    assert (move.inputs == plain.tick(START).inputs).all()
    assert move.status == "solved" and not move.status != "solved" and move.status != "stalled"
    assert move.status == 0 and {0: "found"}[move.status] == "found"
    assert minty.riccati_weight(A, B, 1, np.diag(R)) == pytest.approx(
        linalg.solve_discrete_are(A, B, np.eye(3), R))

    whole = (A, B, np.eye(3), np.zeros((3, 3)))
    held = signal.cont2discrete(whole, 0.3)
    for mpc in (minty.Controller(whole, 3, period=0.3), minty.Controller(held, 3),
                minty.Controller(signal.StateSpace(*held[:4], dt=0.3), 3, period=0.1 + 0.2)):
        assert mpc.A == pytest.approx(held[0]) and mpc.period == 0.3


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy,
                                       lambda mpc: pickle.loads(pickle.dumps(mpc))])
def test_a_copy_is_independent_and_goes_on_from_the_same_tick(duplicate):
    original, untouched = one_player(), one_player()
    for mpc in (original, untouched):
        mpc.tick(START)
    twin, other = duplicate(original), duplicate(original)
    assert (twin.predicted_inputs() == original.predicted_inputs()).all()
    assert (twin.prices("rate") == original.prices("rate")).all()
    other.set_weights(100 * Q, R)
    other.tick([0, 0, 9])
    right = untouched.tick([1, 0, 1]).inputs
    assert (original.tick([1, 0, 1]).inputs == right).all()
    del original, other
    assert twin.tick([1, 0, 1]).inputs == pytest.approx(right, abs=1e-9)


def test_what_0_2_pickled_still_opens(tmp_path):
    mpc, run = pickle.loads(Path(__file__).with_name("saved_by_0_2.pickle").read_bytes())
    assert mpc.simulate([-2], 3).inputs == pytest.approx(run.inputs, abs=1e-6)
    assert "old_tick" in (run.export(tmp_path, "old").folder / "old_controller.h").read_text()


def test_a_run_that_0_2_pickled_keeps_its_period(tmp_path):
    _, run = pickle.loads(Path(__file__).with_name("saved_by_0_2.pickle").read_bytes())
    run.times, run._has_period = run.times / 4, True  # all that 0.2 kept of a period
    export = pickle.loads(pickle.dumps(run)).export(tmp_path, "old")
    assert "OLD_PERIOD 0.25" in (export.folder / "old_controller.h").read_text()


def test_the_room_grows_unless_it_is_given():
    def before_a_wall(**room):
        mpc = minty.Controller(([[0, 1], [0, 0]], [[0], [1]]), 60, period=0.1, **room)
        mpc.set_weights([1, 0], 0.01)
        mpc.set_input_bounds(-1, 1)
        mpc.set_state_bounds(None, [0, None])
        return mpc

    ample = before_a_wall().simulate([-20, 0], 70)
    with pytest.warns(minty.UnsolvedWarning, match="too_many_active"):
        cramped = before_a_wall(max_active=32).simulate([-20, 0], 120)
    assert not ample.unsolved and ample.active_limits.max() > 32
    assert cramped.states[:71] == pytest.approx(ample.states, abs=0.01)
    assert cramped.states[:, 0].max() < 1e-4


def test_threads_take_turns():
    mpc = integrator()
    states = np.linspace(-9, 0, 4000)
    alone = [mpc.tick([state]).inputs[0] for state in states]

    def tick(index):
        if index % 500 == 0:
            mpc.simulate([0], 20, before_tick=lambda tick, x: mpc.set_reference([99]))
        mpc.set_weights(1, 1)
        return mpc.tick([states[index]]).inputs[0]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(tick, range(len(states)))) == pytest.approx(alone, abs=1e-5)


def test_a_trial_tick_reaches_the_next_tick_and_no_simulation():
    mpc = one_player()
    before = mpc.simulate(START, 2)
    mpc.tick(START)
    assert (mpc.simulate(START, 2).inputs == before.inputs).all()
    mpc.set_weights(Q, R, step=0)  # a new call, so a new instance
    assert mpc.tick(before.states[1]).inputs == pytest.approx(before.inputs[1], abs=1e-9)


def test_a_simulation_follows_its_plant_and_leaves_the_description_alone():
    mpc = one_player()
    first = mpc.simulate(START, 6)
    assert first.states[1:] == pytest.approx(
        first.states[:-1] @ A.T + first.inputs @ B.T + [0, 0.01, 0])
    assert first.statuses == [minty.Status.solved] * 6

    other = mpc.simulate(START, 6, plant=lambda x, u, tick: x + tick / 100,
                         before_tick=lambda tick, x: mpc.set_input_bounds(-0.5, 0.5))
    assert other.states[-1] == pytest.approx(np.add(START, 0.15))
    assert np.abs(other.inputs).max() == 0.5

    with pytest.raises(ZeroDivisionError):
        mpc.simulate(START, 6, before_tick=lambda tick, x: mpc.set_reference(x * (1 / (3 - tick))))
    with pytest.raises(ValueError, match="plant's state after tick 0 holds NaN"):
        mpc.simulate(START, 6, plant=lambda x, u, tick: x * np.nan)
    assert (mpc.simulate(START, 6).inputs == first.inputs).all()


def test_a_plot_has_each_signal_and_the_bounds_that_matter(tmp_path):
    run = one_player().simulate(START, 6)
    axes = run.plot(tmp_path / "loop.png", states="p v w").axes
    assert [one.get_title() for one in axes] == ["p", "v", "w", "u0", "u1", "u2"]
    assert (axes[1].lines[0].get_ydata() == run.states[:, 1]).all()
    assert [len(one.patches) for one in axes[:2]] == [0, 1]
    assert (axes[1].patches[0].get_data().values == -0.8).all()
    assert (tmp_path / "loop.png").stat().st_size > 5000
    labels = ["place (m)", r"$\dot\theta$", "$ per kg ^$"]
    axes = run.plot(tmp_path / "loop.png", states=labels, inputs=["°C", "°C", 3]).axes
    assert [one.get_title() for one in axes] == [*labels[:2], r"\$ per kg ^\$", "°C", "°C", "3"]


@pytest.mark.parametrize("mistake, message", [
    (lambda mpc: mpc.set_weights(np.eye(2), R), r"Q must have shape \(3, 3\)"),
    (lambda mpc: mpc.set_weights(Q, R * np.nan), "R holds NaN"),
    (lambda mpc: mpc.set_weights(Q, R + 0j), "R must hold real numbers"),
    (lambda mpc: mpc.set_weights([[1, 2], [3]], R), "Q is not a rectangular"),
    (lambda mpc: mpc.set_weights(Q, R, player=1), "player must be from 0 to 0"),
    (lambda mpc: mpc.set_reference([0, np.inf, 0]), "state is not finite"),
    (lambda mpc: mpc.set_reference(START, step=HORIZON), "step must be from 0 to 4"),
    (lambda mpc: mpc.set_reference(START, step=1.0), "step must be an integer"),
    (lambda mpc: mpc.set_input_bounds(0, [1, -1, 1]), "no room in entry 1"),
    (lambda mpc: mpc.soften_limit(1, 1), "limit 1 has not been given"),
    (lambda mpc: mpc.soften_limit(0, -1), "linear must not be negative"),
    (lambda mpc: mpc.set_cone(0, "inputs", 0, [0, 1], 1), "across must not hold the axis"),
    (lambda mpc: mpc.set_ball(0, "outputs", [0], 0, 1), "on must be"),
    (lambda mpc: mpc.tick([1, 2]), "state must have shape"),
    (lambda mpc: minty.Controller((A, B.T[:2]), 3), "B must have 3 rows"),
    (lambda mpc: minty.Controller((A * 1e40, B), 3), "A is not finite in float"),
    (lambda mpc: minty.Controller((np.eye(500), np.ones(500)), 3), "at most 181 states"),
    (lambda mpc: minty.discretise(np.eye(129), np.ones(129), 1), "at most 128 states"),
    (lambda mpc: minty.Controller((A, B), 3, players=[1, 1]), "players must add up"),
    (lambda mpc: minty.Controller((A, B), 3, precision="float>"), "precision must be"),
    (lambda mpc: minty.Controller((A, B), 3).tick(START), "set_weights has not been called"),
])
def test_a_mistake_is_named_and_changes_nothing(mistake, message):
    mpc = one_player()
    with pytest.raises((TypeError, ValueError), match=message):
        mistake(mpc)
    assert (mpc.tick(START).inputs == one_player().tick(START).inputs).all()


def test_a_weight_that_is_not_positive_is_named_until_it_is_replaced():
    mpc = one_player()
    for q, r, name in ((Q, -9 * R, "R"), (-9 * Q, R, "Q")):
        mpc.set_weights(q, r)
        with pytest.raises(ValueError, match=f"{name} of player 0 is not positive"):
            mpc.tick(START)
    mpc.set_weights(Q, R)
    assert mpc.tick(START).status == minty.Status.solved


@pytest.mark.parametrize("variable", ["CXX", "MINTY_EIGEN"])
def test_a_missing_tool_is_named(variable, monkeypatch, tmp_path):
    monkeypatch.setenv(variable, str(tmp_path / "absent"))
    with pytest.raises(minty.ToolError, match=f"was not found.*{variable}"):
        one_player().tick(START)


def test_a_type_compiles_at_its_first_use_and_after_damage(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("MINTY_CACHE", str(tmp_path))
    monkeypatch.delenv("MINTY_QUIET", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.cpp").write_text("#error a file of the user's, with the bridge's name")
    for compiles in (True, False, True):
        for library in tmp_path.glob("*.so") if compiles else []:
            half = library.read_bytes()[:4096]
            library.unlink()  # since it is in use
            library.write_bytes(half)
        assert minty.discretise(0, 2, 0.5)[1] == pytest.approx(1)
        assert ("compiling" in capsys.readouterr().err) == compiles


def test_blocks_and_a_terminal_weight_on_the_inputs_agree_with_slsqp_and_export(tmp_path):
    terminal = minty.riccati_weight(A, B, Q, R, 0.3)
    joint = np.block([[A, B], [np.zeros((3, 3)), np.eye(3)]])
    assert terminal + linalg.block_diag(0 * Q, R) == pytest.approx(linalg.solve_discrete_are(
        joint, joint[:, 3:], linalg.block_diag(Q, R), 0.3 * np.eye(3)))
    references = np.array([reference_at(step) for step in range(HORIZON)])
    mpc = minty.Controller((A, B), HORIZON, control_horizon=[2, 1, 1])
    mpc.set_weights(Q, R)
    mpc.set_rate_weight(0.3)
    mpc.set_terminal_weight(terminal)
    mpc.set_reference(references)
    mpc.set_limits(np.zeros((2, 3)), np.eye(3)[:2], -0.5, [0.5, 0.4])

    def unfold(free):
        return free.reshape(3, 3)[[0, 0, 1, 2, 2]]

    def cost(free):
        inputs = unfold(free)
        errors = signal.dlsim((A, B, A, B, 1), inputs, x0=START)[1] - references
        last = np.concatenate([errors[-1], inputs[-1]])
        return ((errors[:-1] @ Q * errors[:-1]).sum() + (inputs @ R * inputs).sum()
                + last @ terminal @ last + 0.3 * (np.diff(inputs, axis=0, prepend=0)**2).sum())

    def room(free):
        bounded = free.reshape(3, 3)[:, :2]
        return np.concatenate([(bounded + 0.5).flat, ([0.5, 0.4] - bounded).flat])

    assert mpc.tick(START).status == minty.Status.solved and mpc.active_limits() > 0
    best = unfold(least(cost, room, np.zeros(9)).x)
    assert mpc.predicted_inputs() == pytest.approx(best, abs=1e-3)
    assert mpc.simulate(START, 10).export(tmp_path, "blocks").report().failed_tick is None
    for blocks in ([], [3, 3], [1, 0]):
        with pytest.raises(ValueError, match="control_horizon"):
            minty.Controller((A, B), HORIZON, control_horizon=blocks)
