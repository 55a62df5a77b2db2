// A linear-quadratic game over a receding horizon, which need not be convex or monotone. Where it
// is, Controller does more in less memory.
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

#include "minty/detail/lq_game/condensed_game.hpp"
#include "minty/detail/lq_game/stagewise_game.hpp"

namespace minty {

template <class Scalar, int States, int Horizon, int MaxLimits, int... InputsOfPlayers>
class LqGame {
  static_assert(States >= 1 && Horizon >= 1 && sizeof...(InputsOfPlayers) >= 1 &&
                    ((InputsOfPlayers >= 1) && ...),
                "minty: an LqGame needs states, a horizon, and players that each have an input");
  using Model = detail::LqModel<Scalar, States, Horizon, MaxLimits, InputsOfPlayers...>;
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
    described_ = false;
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
    described_ = false;
  }

  /// Adds on_state . x_{k+1} + on_input . u_k <= bound at every step, shared by all players. Limits
  /// are numbered as they are added. One too many is refused, and so is every later tick.
  bool add_limit(const State& on_state, const Input& on_input, Scalar bound) {
    if (MaxLimits == 0 || model_.limits >= MaxLimits) return refuse(Status::over_capacity);
    model_.limit[model_.limits++] = {on_state, on_input, bound};
    described_ = false;
    return true;
  }

  bool add_state_limit(const State& on_state, Scalar bound) {
    return add_limit(on_state, Input::Zero(), bound);
  }

  // These three may change at any tick, at little cost.

  void set_input_bounds(const Input& lower, const Input& upper) {
    model_.lower = lower;
    model_.upper = upper;
    updated_ = false;
  }

  bool set_reference(int player, const State& reference) {
    if (player < 0 || player >= Model::players) return refuse(Status::invalid_model);
    model_.player[player].reference = reference;
    updated_ = false;
    return true;
  }

  bool set_limit(int limit, Scalar bound) {
    if (limit < 0 || limit >= model_.limit_count()) return refuse(Status::invalid_model);
    model_.limit[limit].bound = bound;
    updated_ = false;
    return true;
  }

  /// Does the work that the description calls for. Call it at start-up, or the next tick pays for
  /// it. False if the description is incomplete or not finite.
  MINTY_DETAIL_OUTLINE bool condense() {
    described_ = fault_ == detail::ok && model_.is_complete();
    if (!described_) return false;
    stagewise_.describe(model_);
    if constexpr (has_condensed) monotone_ = condensed_.condense(model_);
    return true;
  }

  /// Solves, warm, for the measured state. If no inputs can meet the limits the status is
  /// empty_set, and the inputs are those for limits that give way about as little as possible.
  ControlMove<Scalar, inputs> tick(const State& state, const Options<Scalar>& options = {}) {
    if (const Status status = load(state, options); status != detail::ok) {
      plan_.setZero();
      return {status, model_.idle_inputs(), detail::unmeasured<Scalar>, 0};
    }
    Move move = solve(monotone_, state, options, plan_);
    if (!has_condensed || move.status == Status::solved ||
        (!monotone_ && move.status == Status::empty_set)) {
      return move;
    }
    Plan other = plan_;
    Move second = solve(!monotone_, state, options, other);
    if (second.status != Status::solved) return move;
    plan_ = other;
    return second;
  }

  /// The last tick's inputs over the whole horizon.
  const Plan& plan() const { return plan_; }

 private:
  using Move = ControlMove<Scalar, inputs>;
  static constexpr int variables = Model::variables;
  static constexpr int rows = MaxLimits * Horizon;
  /// Only the condensed problem is sure to reach the equilibria of a game that is not monotone. One
  /// player has descent instead, unless the problem is small.
  static constexpr bool has_condensed =
      Model::players > 1 ? variables <= 128 && rows <= 1024 : variables + rows <= 48;

  bool refuse(Status cause) {
    fault_ = cause;
    return false;
  }

  Status load(const State& state, const Options<Scalar>& options) {
    if (fault_ != detail::ok) return fault_;
    if (!described_ && !condense()) return Status::invalid_model;
    if (!detail::entries_finite(state)) return Status::invalid_start;
    if (!updated_) {
      if (const Status fault = model_.fault_of_settings(); fault != detail::ok) return fault;
      stagewise_.update(model_);
      updated_ = true;
    }
    return detail::is_valid(options) ? detail::ok : Status::invalid_options;
  }

  Move solve([[maybe_unused]] bool stagewise, const State& state, const Options<Scalar>& options,
             Plan& plan) {
    if constexpr (has_condensed) {
      if (!stagewise) return condensed_.tick(model_, state, options, plan);
    }
    return stagewise_.tick(model_, state, options, plan);
  }

  Model model_;
  Status fault_ = detail::ok;
  bool described_ = false;
  bool updated_ = false;
  bool monotone_ = true;
  Plan plan_ = Plan::Zero();
  detail::StagewiseGame<Model, Model::players == 1 && !has_condensed> stagewise_;
  detail::IfNamed<has_condensed, detail::CondensedGame<Model>> condensed_;
};

}  // namespace minty
