// An LqGame with its states eliminated, as one affine problem for Solver. This is large, and loses
// digits on unstable plants, but it needs neither convexity nor monotonicity.
#pragma once

#include "minty/detail/lq_game/lq_model.hpp"
#include "minty/solver.hpp"

namespace minty::detail {

template <class Model>
class CondensedGame {
 public:
  using Scalar = typename Model::Scalar;
  using State = typename Model::State;
  using Input = typename Model::Input;
  using Plan = typename Model::Plan;

  /// Returns whether the game is strongly monotone, and so has one equilibrium at most.
  MINTY_DETAIL_OUTLINE bool condense(const Model& model) {
    fill_matrix(model);
    for (int j = 0; j < variables; ++j) {
      for (int i = 0; i < j; ++i) op_.M(i, j) = op_.M(j, i) = (op_.M(i, j) + op_.M(j, i)) / 2;
    }
    const bool monotone =
        invert_root<Scalar, variables>([this](int i) { return op_.M.data() + i * variables; });
    fill_matrix(model);  // again, since there is no room for a copy
    for (int j = 0; j < Model::states; ++j) {
      state_gain_.col(j) = gradient(model, State::Unit(j), Plan::Zero(), false);
    }
    add_rows(model);
    return monotone;
  }

  /// Solves, warm. If no inputs can meet the limits, the plan is that for limits that are widened
  /// about as little as possible.
  MINTY_DETAIL_OUTLINE typename Model::Move tick(const Model& model, const State& state,
                                                 const Options<Scalar>& options, Plan& plan) {
    load(model, state);
    const Result<Scalar, variables> result = solver_.solve_warm(op_, set_, options);
    plan = result.x;
    if (result.status == Status::empty_set) {
      widen_limits(plan);
      plan = solver_.solve_warm_from(op_, set_, plan, options).x;
    }
    return {result.status, plan.template head<inputs>(), result.residual, result.iterations};
  }

 private:
  /// The widening need only be about the least, and the solve that follows is exact.
  static constexpr int widening_sweeps = 32;

  static constexpr int inputs = Model::inputs;
  static constexpr int horizon = Model::horizon;
  static constexpr int variables = Model::variables;
  static constexpr int max_rows = Model::max_limits * horizon;

  /// Each player's gradient in its own inputs, by a forward and a backward pass. It is linear in
  /// the three arguments together.
  MINTY_DETAIL_OUTLINE static Plan gradient(const Model& model, const State& now, const Plan& plan,
                                            bool with_references) {
    Array<State, horizon> after;
    for (int k = 0; k < horizon; ++k) {
      after[k] = model.a.lazyProduct(k == 0 ? now : after[k - 1]) +
                 model.b.lazyProduct(plan.template segment<inputs>(k * inputs));
    }
    Plan result;
    for (int i = 0; i < Model::players; ++i) {
      State costate = State::Zero();
      for (int k = horizon - 1; k >= 0; --k) {
        const State error =
            with_references ? State(after[k] - model.player[i].reference) : after[k];
        const auto& weight = k == horizon - 1 ? model.player[i].terminal : model.player[i].q;
        costate = State(weight.lazyProduct(error) + model.a.transpose().lazyProduct(costate));
        for (int j = Model::first_input(i); j < Model::first_input(i + 1); ++j) {
          result[k * inputs + j] = model.b.col(j).dot(costate) +
                                   model.r.col(j).dot(plan.template segment<inputs>(k * inputs));
        }
      }
    }
    return result;
  }

  /// Writes on_state . x_{k+1} + on_input . u_k as row . plan + gain . x_0, and returns the row.
  static Plan condense_limit(const Model& model, const State& on_state, const Input& on_input,
                             int k, State& gain) {
    Plan row = Plan::Zero();
    gain = on_state;
    for (int step = k; step >= 0; --step) {
      row.template segment<inputs>(step * inputs) = model.b.transpose().lazyProduct(gain);
      gain = State(model.a.transpose().lazyProduct(gain));
    }
    row.template segment<inputs>(k * inputs) += on_input;
    return row;
  }

  void fill_matrix(const Model& model) {
    for (int j = 0; j < variables; ++j)
      op_.M.col(j) = gradient(model, State::Zero(), Plan::Unit(j), false);
  }

  MINTY_DETAIL_OUTLINE void add_rows(const Model& model) {
    set_.clear();
    for (int row = 0; row < model.limit_count() * horizon; ++row) {
      const auto& limit = model.limit[row / horizon];
      set_.add_inequality(
          condense_limit(model, limit.on_state, limit.on_input, row % horizon, limit_gain_[row]),
          0);
    }
  }

  void load(const Model& model, const State& state) {
    if (!set_.valid()) add_rows(model);  // a set remembers what it has refused
    for (int j = 0; j < variables; ++j)
      set_.set_bound(j, model.lower[j % inputs], model.upper[j % inputs]);
    op_.q = gradient(model, State::Zero(), Plan::Zero(), true);
    for (int j = 0; j < Model::states; ++j) op_.q += state[j] * state_gain_.col(j);
    for (int row = 0; row < set_.rows(); ++row) {
      set_.set_rhs(row, model.limit[row / horizon].bound - limit_gain_[row].dot(state));
    }
  }

  /// Descends on the squared violations within the input bounds, then widens each row to hold
  /// there.
  MINTY_DETAIL_OUTLINE void widen_limits(Plan& result) {
    const auto& rows = Access::polyhedron(set_);
    Array<Scalar, variables> plan = to_array(result);
    for (int sweep = 0; sweep < widening_sweeps; ++sweep) {
      Array<Scalar, variables> slope{};
      Scalar violated = 0;
      for (int i = 0; i < set_.rows(); ++i) {
        const Scalar violation = dot(rows.normal[i], plan) - rows.offset[i];
        if (violation <= 0) continue;
        add_scaled(slope, violation, rows.normal[i]);
        violated += 1;
      }
      add_scaled(plan, -1 / larger(violated, Scalar{1}), slope);
      plan = clamped(plan, rows.lower(), rows.upper());
    }
    const Scalar room = Precision<Scalar>::root_epsilon * largest_magnitude(plan);
    for (int i = 0; i < set_.rows(); ++i) {
      const Scalar needed = dot(rows.normal[i], plan) + room;
      if (needed > rows.offset[i]) set_.set_rhs(i, needed / rows.factor[i]);
    }
    result = to_vector(plan);
  }

  AffineOperator<Scalar, variables> op_;
  Matrix<Scalar, variables, Model::states> state_gain_;
  Array<State, max_rows> limit_gain_;
  Polyhedron<Scalar, variables, max_rows> set_;
  Solver<Scalar, variables, max_rows> solver_;
};

}  // namespace minty::detail
