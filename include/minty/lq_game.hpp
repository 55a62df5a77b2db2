// A linear-quadratic game over a receding horizon. With one player it is linear MPC.
//
//   minty::LqGame<float, 2, 8, 1, 1> mpc;  // 2 states, 8 steps, 1 limit, one player with 1 input
//   mpc.set_dynamics(A);
//   mpc.set_player<0>(B, Q, R, terminal);
//   mpc.set_input_bounds(lowest, highest);
//   mpc.add_state_limit(c, 2.0F);
//   mpc.condense();
//   const auto move = mpc.tick(measured_state);  // apply move.inputs
//
// The dynamics are x_{k+1} = A x_k + sum of B_i u_{i,k}. With e_k = x_k - reference_i, player i
// pays e_k^T Q_i e_k for k = 1 to Horizon - 1, e_k^T terminal_i e_k for k = Horizon, and
// u_{i,k}^T R_i u_{i,k} for k = 0 to Horizon - 1, all halved.
#pragma once

#include "minty/detail/control/lq_model.hpp"
#include "minty/solver.hpp"

namespace minty {

template <class Scalar, int Inputs>
struct ControlMove {
  Status status;
  /// Every player's inputs for now, in player order. Finite and within the input bounds, whatever
  /// the status.
  Vector<Scalar, Inputs> inputs;
  Scalar residual;
  int iterations;
};

template <class Scalar, int States, int Horizon, int MaxLimits, int... InputsOfPlayers>
class LqGame {
  static_assert(States >= 1 && Horizon >= 1 && sizeof...(InputsOfPlayers) >= 1 &&
                    ((InputsOfPlayers >= 1) && ...),
                "minty: an LqGame needs states, a horizon, and players that each have an input");
  using Model = detail::LqModel<Scalar, States, Horizon, InputsOfPlayers...>;
  template <int Player>
  static constexpr int inputs_of = Model::first_input(Player + 1) - Model::first_input(Player);

 public:
  static constexpr int inputs = Model::inputs;
  using State = Vector<Scalar, States>;
  using Input = Vector<Scalar, inputs>;
  /// All the inputs of step 0, then those of step 1, and so on.
  using Plan = Vector<Scalar, inputs * Horizon>;

  void set_dynamics(const Matrix<Scalar, States>& a) {
    model_.a = a;
    model_.has_dynamics = true;
    condensed_ = false;
  }

  template <int Player>
  void set_player(const Matrix<Scalar, States, inputs_of<Player>>& b,
                  const Matrix<Scalar, States>& q, const Matrix<Scalar, inputs_of<Player>>& r,
                  const Matrix<Scalar, States>& terminal) {
    constexpr int first = Model::first_input(Player);
    constexpr int count = inputs_of<Player>;
    model_.b.template middleCols<count>(first) = b;
    model_.r.template block<count, count>(first, first) = (r + r.transpose()) / 2;
    model_.player[Player].q = (q + q.transpose()) / 2;
    model_.player[Player].terminal = (terminal + terminal.transpose()) / 2;
    model_.player[Player].given = true;
    condensed_ = false;
  }

  /// Adds on_state . x_{k+1} + on_input . u_k <= bound at every step, shared by all players. Limits
  /// are numbered as they are added. One too many is refused, and so is every later tick.
  bool add_limit(const State& on_state, const Input& on_input, Scalar bound) {
    if (limits_ >= MaxLimits) return refuse(Status::over_capacity);
    limit_[limits_++] = {on_state, on_input, bound};
    condensed_ = false;
    return true;
  }

  bool add_state_limit(const State& on_state, Scalar bound) {
    return add_limit(on_state, Input::Zero(), bound);
  }

  // These three may change at any tick, with no new condensing.

  void set_input_bounds(const Input& lower, const Input& upper) {
    lower_ = lower;
    upper_ = upper;
    bounds_current_ = false;
  }

  bool set_reference(int player, const State& reference) {
    if (player < 0 || player >= Model::players) return refuse(Status::invalid_model);
    if (model_.player[player].reference != reference) references_current_ = false;
    model_.player[player].reference = reference;
    return true;
  }

  bool set_limit(int limit, Scalar bound) {
    if (limit < 0 || limit >= limits_) return refuse(Status::invalid_model);
    limit_[limit].bound = bound;
    return true;
  }

  /// Eliminates the states. Call it at start-up, or the next tick pays for it. False if the
  /// description is incomplete or not finite.
  MINTY_DETAIL_OUTLINE bool condense() {
    condensed_ = false;
    if (fault_ != detail::ok || !model_.is_complete()) return false;
    for (int j = 0; j < variables; ++j) {
      op_.M.col(j) = model_.gradient(State::Zero(), Plan::Unit(j), false);
    }
    for (int j = 0; j < States; ++j) {
      state_gain_.col(j) = model_.gradient(State::Unit(j), Plan::Zero(), false);
    }
    set_.clear();
    for (int row = 0; row < limits_ * Horizon; ++row) {
      const Limit& limit = limit_[row / Horizon];
      set_.add_inequality(
          model_.condense_limit(limit.on_state, limit.on_input, row % Horizon, limit_gain_[row]),
          0);
    }
    references_current_ = bounds_current_ = false;
    condensed_ = set_.valid();
    return condensed_;
  }

  /// Solves, warm, for the measured state. If no inputs can meet the limits the status is
  /// empty_set, and the inputs are those for limits that are widened about as little as possible.
  ControlMove<Scalar, inputs> tick(const State& state, const Options<Scalar>& options = {}) {
    const Status status = load(state);
    if (status != detail::ok) {
      plan_.setZero();
      return {status, bounded(Input::Zero()), detail::unmeasured<Scalar>, 0};
    }
    const Result<Scalar, variables> result = solver_.solve_warm(op_, set_, options);
    plan_ = result.x;
    if (result.status == Status::empty_set) {
      widen_limits();
      plan_ = solver_.solve_warm_from(op_, set_, plan_, options).x;
    }
    return {result.status, plan_.template head<inputs>(), result.residual, result.iterations};
  }

  /// The last tick's inputs over the whole horizon.
  const Plan& plan() const { return plan_; }

 private:
  static constexpr int variables = inputs * Horizon;
  static constexpr int max_rows = MaxLimits * Horizon;

  struct Limit {
    State on_state;
    Input on_input;
    Scalar bound;
  };

  bool refuse(Status cause) {
    fault_ = cause;
    return false;
  }

  Input bounded(Input wanted) const {
    for (int j = 0; j < inputs; ++j) {
      if (detail::is_finite(lower_[j])) wanted[j] = detail::larger(wanted[j], lower_[j]);
      if (detail::is_finite(upper_[j])) wanted[j] = detail::smaller(wanted[j], upper_[j]);
    }
    return wanted;
  }

  MINTY_DETAIL_OUTLINE Status load(const State& state) {
    if (fault_ != detail::ok) return fault_;
    if (!condensed_ && !condense()) return Status::invalid_model;
    if (!detail::entries_finite(state)) return Status::invalid_start;
    for (int i = 0; i < Model::players; ++i) {
      if (!detail::entries_finite(model_.player[i].reference)) {
        references_current_ = false;
        return Status::invalid_model;
      }
    }
    if (!references_current_) reference_term_ = model_.gradient(State::Zero(), Plan::Zero(), true);
    for (int j = 0; !bounds_current_ && j < variables; ++j) {
      set_.set_bound(j, lower_[j % inputs], upper_[j % inputs]);
    }
    references_current_ = bounds_current_ = true;
    op_.q = reference_term_;
    for (int j = 0; j < States; ++j) op_.q += state[j] * state_gain_.col(j);
    for (int row = 0; row < set_.rows(); ++row) {
      set_.set_rhs(row, limit_[row / Horizon].bound - limit_gain_[row].dot(state));
    }
    condensed_ = set_.valid();  // a set that was refused is built again
    return detail::Access::polyhedron(set_).fault;
  }

  /// Descends on the squared violations within the input bounds, then widens each row to hold
  /// there.
  MINTY_DETAIL_OUTLINE void widen_limits() {
    const auto& rows = detail::Access::polyhedron(set_);
    detail::Array<Scalar, variables> plan = detail::to_array(plan_);
    for (int sweep = 0; sweep < 32; ++sweep) {
      detail::Array<Scalar, variables> slope{};
      Scalar violated = 0;
      for (int i = 0; i < set_.rows(); ++i) {
        const Scalar excess = detail::dot(rows.normal[i], plan) - rows.offset[i];
        if (excess <= 0) continue;
        detail::add_scaled(slope, excess, rows.normal[i]);
        violated += 1;
      }
      detail::add_scaled(plan, -1 / detail::larger(violated, Scalar{1}), slope);
      plan = detail::clamped(plan, rows.lower, rows.upper);
    }
    const Scalar room = detail::Precision<Scalar>::root_epsilon * detail::largest_magnitude(plan);
    for (int i = 0; i < set_.rows(); ++i) {
      const Scalar needed = detail::dot(rows.normal[i], plan) + room;
      if (needed > rows.offset[i]) set_.set_rhs(i, needed / rows.factor[i]);
    }
    plan_ = detail::to_vector(plan);
  }

  Model model_;
  detail::Array<Limit, MaxLimits> limit_;
  Input lower_ = Input::Constant(-detail::huge<Scalar>);
  Input upper_ = Input::Constant(detail::huge<Scalar>);
  int limits_ = 0;
  Status fault_ = detail::ok;
  bool condensed_ = false;
  bool references_current_ = false;
  bool bounds_current_ = false;

  AffineOperator<Scalar, variables> op_;
  Matrix<Scalar, variables, States> state_gain_;
  Plan reference_term_;
  detail::Array<State, max_rows> limit_gain_;
  Plan plan_ = Plan::Zero();
  Polyhedron<Scalar, variables, max_rows> set_;
  Solver<Scalar, variables, max_rows> solver_;
};

}  // namespace minty
