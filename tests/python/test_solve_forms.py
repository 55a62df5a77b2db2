"""solve with Algorithm F, operators that are sets, soft rows, costs and constraints."""
import runpy

import numpy as np
import pytest

import minty
from plants import ROOT


def test_a_row_of_each_of_the_papers_tables():
    """Table 3's count is that of an independent implementation, since the paper's h is unknown."""
    results = runpy.run_path(str(ROOT / "examples/paper_tables.py"))["results"]
    assert [result.status for result in results] == ["solved"] * 4
    counts = [result.iterations for result in results]
    assert counts == pytest.approx([2, 88, 18, 3], abs=1) and counts[::3] == [2, 3]
    for result, answer, accuracy in zip(results, [1, 0.00996, 1, 0], [1e-9, 5e-6, 0.1, 1e-9]):
        assert result.x == pytest.approx(answer, abs=accuracy)


def published(T, start):
    return minty.solve(T, start=start, method="algorithm_f", max_cuts=30, history=True,
                       tolerance=1e-6)


def test_each_cut_parts_the_last_iterate_from_the_solution():
    centre, start = np.array([0.2, -0.1]), [-0.9, 0.8]
    result = published(lambda x: [[0.4, 1], [-1, 0.4]] @ (x - centre), start)
    assert result.status == "solved" and len(result.iterates) == result.iterations > 10
    assert (result.iterates[-1].x == result.x).all()
    for before, iterate in zip([start] + [one.x for one in result.iterates], result.iterates):
        normal, offset = iterate.cut
        assert normal @ centre <= offset + 1e-12 < normal @ before + 1e-12
        assert iterate.residual == pytest.approx(np.hypot(0.4, 1) * np.hypot(*iterate.x - centre))


@pytest.mark.parametrize("value, holds_zero", [
    (lambda x: minty.Intervals(x - [2, 0], x + [-1, np.inf]),
     lambda x: 1 - 1e-5 <= x[0] <= 2 + 1e-5 and x[1] <= 1e-5),
    (lambda x: minty.Hull(x - np.array([[1, 0], [0, 1], [1, 1]])),
     lambda x: x.max() <= 1 + 1e-5 and x.sum() >= 1 - 1e-5)])
def test_a_set_valued_operator_ends_where_it_holds_zero(value, holds_zero):
    for start in ([-3, 2], [4, -1]):
        result = published(minty.point_to_set(value), start)
        assert result.status == "solved" and holds_zero(result.x)
        assert not holds_zero(np.array(start))


def test_soft_rows_give_way_at_their_weights():
    limits = minty.Set(3)
    limits.add_inequality([0, 0, 1], 1)
    limits.add_soft_equality([1, 0, 0], 0, 2)
    limits.add_soft_inequality([0, 1, 0], 1, 1, quadratic=3)
    problem = (np.eye(3), [-1, -6, -4])
    result = minty.solve(problem, limits)
    assert result.status == "solved" and result.x == pytest.approx([0, 2, 1])
    assert result.row_prices == pytest.approx([3, 1, 4])
    limits.soften(0, 0.5)
    limits.soften(2, np.inf)
    assert minty.solve(problem, limits).x == pytest.approx([0, 1, 3.5])


def test_a_cost_leaves_a_saddle_and_new_constants_compile_nothing(capsys, monkeypatch):
    def valley(width):
        return minty.solve(minty.minimise(lambda x: (x[0]**2 - width)**2 + np.cosh(x[1] - 3)),
                           start=[0, 3])

    assert abs(valley(4).x) == pytest.approx([2, 3])
    monkeypatch.delenv("MINTY_QUIET", raising=False)
    capsys.readouterr()
    assert abs(valley(6.25).x) == pytest.approx([2.5, 3])
    assert "compiling" not in capsys.readouterr().err


def test_a_game_with_a_shared_constraint_and_an_owned_one():
    costs = [lambda x: (x[0] - 2 * x[2])**2 / 2, lambda x: (x[1] - 6)**2 / 2 + (x[2] - 8)**2 / 2]
    limits = [minty.equality(lambda x: x[1:] @ x[1:] - 25),
              minty.inequality(lambda x: x[0] - x[1], owned_by=[0])]
    result = minty.solve(minty.game(costs, players=[1, 2]), start=[1, 1, 1], constraints=limits)
    assert result.status == "solved" and result.x == pytest.approx([3, 3, 4])
    assert result.constraint_prices == pytest.approx([0.5, 5])


def soft():
    limits = minty.Set(2)
    limits.add_soft_equality([1, 0], 0, 1)
    return limits


CIRCLE = minty.equality(lambda x: x @ x - 1)


@pytest.mark.parametrize("mistake, message", [
    (lambda: minty.solve(abs, soft(), method="algorithm_f"), "do not go with Algorithm F"),
    (lambda: minty.solve(minty.point_to_set(abs), soft()), "do not go with a T that is a set"),
    (lambda: minty.solve(abs, start=[1, 1], constraints=CIRCLE, history=True), "keeps no history"),
    (lambda: minty.solve(abs, start=[1, 1], constraints=[abs]), "constraints must list"),
    (lambda: minty.solve(abs, start=[1, 1], method="newton"), "method must be one of"),
    (lambda: minty.solve(abs, start=[1, 1], delta=1), "delta must be below 1"),
    (lambda: minty.solve(minty.minimise(abs), start=[1, 1]), "cost must return one number"),
    (lambda: minty.solve(minty.minimise(max), start=[1, 1]), "cost cannot be traced"),
    (lambda: minty.solve(minty.game([sum, sum]), start=[1, 1, 1]), "add up to the 3 variables"),
    (lambda: minty.solve(abs, start=[1], constraints=minty.equality(sum, [1])), "owned_by must"),
    (lambda: published(minty.point_to_set(abs), [1, 1]), r"T\(x\) must be a minty.Ray"),
    (lambda: published(minty.point_to_set(lambda x: minty.Hull(np.ones((9, 2)))), [1, 1]),
     "raise max_generators"),
    (lambda: soft().add_soft_range([1, 1], 0, 1, -1), "linear must not be negative"),
    (lambda: soft().soften(1, 1), "row must be from 0 to 0"),
])
def test_a_mistake_is_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()
