// The square-root form of one player's Riccati recursion.
//
// The cost to go is kept as a sum of squares, and never as its Hessian, whose condition is the
// square of theirs. That matters where an unstable plant runs on under held inputs, or where the
// weights lie many decades apart. It takes about twice as long as riccati.hpp, and needs
// weights that are semidefinite. It also yields the goal, with no pass along the horizon.
#pragma once

#include "minty/detail/control/control_problem.hpp"
#include "minty/detail/core/least_squares.hpp"

namespace minty::detail {

template <class L>
class SquareRootRiccati {
 public:
  using Scalar = typename L::Scalar;

  /// What `run` returns for a weight that is indefinite.
  static constexpr Status indefinite = Status::invalid_model;

  /// Sets the feedback and the goal. Every square is multiplied by `scale`, which changes only the
  /// rounding.
  MINTY_DETAIL_OUTLINE static Status run(ControlProblem<L>& problem, Scalar scale = 1) {
    problem.plan = {};  // where the cost's gradients are taken
    SquareRootRiccati recursion(problem, scale);
    for (int k = L::horizon - 1; k >= 0; --k) {
      if (const Status status = recursion.step_back(k); status != ok) return status;
    }
    return ok;
  }

 private:
  using Stage = typename L::Stage;
  /// The unknowns of step k are u[k], and then what is remembered of the stage before.
  static constexpr int unknowns = L::inputs + L::memory;
  using Squares = SumOfSquares<Scalar, L::memory + L::states + 2 * L::inputs, unknowns>;
  using Row = typename Squares::Row;

  /// A pivot under this share of its column is rounding.
  static constexpr Scalar least_pivot = 64 * epsilon<Scalar>;

  SquareRootRiccati(ControlProblem<L>& problem, Scalar scale) : problem_(problem), scale_(scale) {}

  Status step_back(int step) {
    if (!add_state_cost(step)) return indefinite;
    for (int i = 0; i < squares_.size(); ++i) {
      if (!follow_dynamics(step, squares_[i])) return Status::no_riccati_solution;
    }
    const int before = squares_.size();
    if (!add_input_cost(step)) return indefinite;
    const bool weighs_every_input = squares_.size() == before + L::inputs;
    if (L::is_free(step)) {
      const int without_rates = squares_.size();
      if (!add_rate_cost(step)) return indefinite;
      if (!find_gain(step, weighs_every_input || squares_.size() == without_rates + L::inputs))
        return Status::not_convex;
    }
    squares_.compress();
    return ok;
  }

  /// The column of a step's first input. Held inputs are those of the stage before.
  static int column_of_inputs(int step) { return L::is_free(step) ? 0 : L::stage; }

  template <int N>
  bool add_cost(Lines<Scalar, N, N>& weight, Scalar* gradient, int column) {
    return visit_squares(weight, gradient, [&](const Scalar* entries, Scalar constant) {
      Row& row = squares_.add();
      loop_add_scaled(&row[column], scale_, entries, N);
      row[unknowns] = scale_ * constant;
    });
  }

  MINTY_DETAIL_OUTLINE bool add_state_cost(int step) {
    Lines<Scalar, L::terminal_size, L::terminal_size> weight{};
    problem_.add_state_weight(0, step, weight);
    Stage gradient{};
    problem_.add_state_gradient(0, step, gradient.data);
    return add_cost(weight, gradient.data, L::inputs);
  }

  bool add_input_cost(int step) {
    typename L::InputSquare weight;
    problem_.get_input_weight(step, weight);
    Stage gradient{};
    Stage before{};
    problem_.add_input_gradient(step, gradient, before);
    return add_cost(weight, &gradient[L::states], column_of_inputs(step));
  }

  bool add_rate_cost([[maybe_unused]] int step) {
    if constexpr (L::template has<RateWeights>) {
      const int first = squares_.size();
      typename L::InputSquare weight = problem_.model.rate_weight[step];
      typename L::Input gradient{};
      if (!add_cost(weight, gradient.data, 0)) return false;
      for (int i = first; i < squares_.size(); ++i)
        loop_add_scaled(&squares_[i][L::stage], Scalar{-1}, squares_[i].data, L::inputs);
    }
    return true;
  }

  /// Turns a square of a step's stage into one of its unknowns. False if that overflows.
  MINTY_DETAIL_HOT bool follow_dynamics(int step, Row& row) const {
    const auto of_states = load<L::states>(&row[L::inputs]);
    typename L::Input of_inputs;
    const auto& dynamics = problem_.model.dynamics[step];
    inline_dots(&row[L::inputs], dynamics.of_states, of_states);
    inline_dots(of_inputs.data, dynamics.of_inputs, of_states);
    for (int j = 0; j < L::inputs; ++j) {
      if (L::memory > L::states) of_inputs[j] += std::exchange(row[L::stage + j], Scalar{0});
      row[column_of_inputs(step) + j] = of_inputs[j];
    }
    if constexpr (L::template has<Disturbance>)
      row[unknowns] += loop_dot(of_states.data, problem_.model.disturbance[step].data, L::states);
    return is_finite(loop_dot(row.data, row.data, unknowns));
  }

  /// Reduces the first rows to U u + V z + c, with U upper triangular, and takes them out. Then
  /// S^T is U^-1, K is -U^-1 V and the best move is -c.
  MINTY_DETAIL_OUTLINE bool find_gain(int step, bool is_known_convex) {
    for (int j = 0; j < L::inputs; ++j) {
      if (!squares_.eliminate(j, j, j + 1)) return false;
      for (int i = 0; !is_known_convex && i < j; ++i) {
        if (magnitude(squares_[j][j]) <= least_pivot * magnitude(squares_[i][j])) return false;
      }
    }
    auto& gain = problem_.feedback.gain[L::own_block(step)];
    gain = {};
    for (int j = L::inputs - 1; j >= 0; --j) {
      const Row& row = squares_[j];
      const Scalar inverse = 1 / row[j];
      loop_add_scaled(gain.rows[j].data, -inverse, &row[L::inputs], L::memory);
      gain.shaping[j][j] = scale_ * magnitude(inverse);
      for (int i = j + 1; i < L::inputs; ++i) {
        loop_add_scaled(gain.rows[j].data, -inverse * row[i], gain.rows[i].data, L::memory);
        for (int move = i; move < L::inputs; ++move)
          gain.shaping[move][j] -= inverse * row[i] * gain.shaping[move][i];
      }
      problem_.goal[L::own_block(step) * L::inputs + j] =
          (inverse > 0 ? -1 : 1) * row[unknowns] / scale_;
    }
    squares_.drop(L::inputs);
    return true;
  }

  ControlProblem<L>& problem_;
  Scalar scale_;
  Squares squares_;
};

}  // namespace minty::detail
