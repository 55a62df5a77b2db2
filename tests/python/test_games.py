"""Games that are far from monotone, with their fallback."""
import numpy as np
import pytest

import minty

PLAYERS, HORIZON = 3, 4
A = 0.9 * np.eye(PLAYERS)
# Each player's push drives the next one's state far more than its own.
B = np.eye(PLAYERS) + 4 * np.roll(np.eye(PLAYERS), 1, axis=0) - 2 * np.eye(PLAYERS)[::-1]
STARTS = np.random.default_rng(0).uniform(-3, 3, (40, PLAYERS))


def linear():
    game = minty.Controller((A, B), HORIZON, players=[1] * PLAYERS)
    for player, own in enumerate(np.eye(PLAYERS)):
        game.set_weights(own, 0.1, player=player)
    return game


def nonlinear(**options):
    return minty.NonlinearController(
        lambda x, u: A @ x + B @ u, lambda x, u, player: x[player]**2 + 0.1 * u[player]**2, PLAYERS,
        PLAYERS, HORIZON, players=[1] * PLAYERS, terminal_cost=lambda x, player: x[player]**2,
        **options)


def natural_residual(start, plan):
    states = [start]
    for inputs in plan:
        states.append(A @ states[-1] + B @ inputs)
    gradient = 0.1 * plan
    for k in range(HORIZON):
        for later in range(k, HORIZON):
            gradient[k] += np.diag(np.linalg.matrix_power(A, later - k) @ B) * states[later + 1]
    return np.abs(plan - np.clip(plan - gradient, -1, 1)).max()


@pytest.mark.parametrize("make", [linear, nonlinear])
def test_the_fallback_solves_what_stalls_and_is_exported(make, tmp_path):
    game = make()
    game.set_input_bounds(-1, 1)

    def unsolved_starts():
        found = []
        for start in STARTS:
            game.reset()
            if game.tick(start).status == "solved":
                assert natural_residual(start, game.predicted_inputs()) < 2e-3
            else:
                found.append(start)
        return found

    hard = unsolved_starts()
    game.set_non_monotone()
    assert hard and not unsolved_starts()
    report = game.simulate(hard[0], 1).export(tmp_path, "game").report()
    assert report.statuses == (minty.Status.solved,)


def test_what_the_fallback_cannot_take_is_named():
    owned = nonlinear(constraints=lambda x, u: x[0] - 9)
    owned.set_limit_owners(0, 1)
    long = minty.Controller((A, B), 43, players=[1] * PLAYERS)
    for player in range(PLAYERS):
        long.set_weights(1, 1, player=player)
    for game, message in ((owned, "no cones or owners"), (long, "at most 128 free inputs")):
        game.set_non_monotone()
        with pytest.raises(ValueError, match=message):
            game.tick(STARTS[0])
