// An LqGame on a Controller, with room for every limit that can bind.
//
// With `Descends`, one player's cost need not be strictly convex. A weight on the distance from the
// last plan makes it so, and repeating that, with momentum, is the proximal point method.
#pragma once

#include "minty/controller.hpp"
#include "minty/detail/control/lq_model.hpp"
#include "minty/options.hpp"

namespace minty::detail {

template <class Model, bool Descends>
class StagewiseGame {
 public:
  using Scalar = typename Model::Scalar;
  using State = typename Model::State;
  using Input = typename Model::Input;
  using Plan = typename Model::Plan;
  using Move = typename Model::Move;

  /// The model must be complete.
  MINTY_DETAIL_OUTLINE void describe(const Model& model) {
    mpc_.set_dynamics(model.a, model.b);
    set_weights(model, std::make_integer_sequence<int, Model::players>{});
    if constexpr (Model::max_limits > 0) {
      for (int i = 0; i < model.limit_count(); ++i) {
        mpc_.set_limit(i, model.limit[i].on_state, model.limit[i].on_input, -huge<Scalar>, 1);
      }
    }
    // Bad bounds are for a tick to report, and must not hide what the weights are.
    mpc_.set_input_bounds(Input::Constant(-1), Input::Constant(1));
    anchored_ = false;
    if constexpr (Descends) {
      mpc_.set_input_reference(Input::Zero());
      if (mpc_.prepare() == Status::not_convex) anchor(model);
    }
    update(model);
    mpc_.prepare();
  }

  /// Passes on what may change at any tick.
  MINTY_DETAIL_OUTLINE void update(const Model& model) {
    set_references(model, std::make_integer_sequence<int, Model::players>{});
    mpc_.set_input_bounds(model.lower, model.upper);
    if constexpr (Model::max_limits > 0) {
      for (int i = 0; i < model.limit_count(); ++i)
        mpc_.set_limit_bounds(i, -huge<Scalar>, model.limit[i].bound);
    }
  }

  /// `plan` is the last one, and becomes the new. One iteration is a whole solve.
  Move tick([[maybe_unused]] const Model& model, const State& state, const Options<Scalar>& options,
            Plan& plan) {
    if constexpr (Descends) {
      if (anchored_) return descend(model, state, options, plan);
    }
    Move move = solve(state, options, plan);
    if (move.status == Status::solved && move.residual > options.tolerance)
      move.status = Status::stalled;
    return move;
  }

 private:
  static constexpr int inputs = Model::inputs;
  static constexpr int most_rounds = 1 << 16;
  using Mpc = Controller<Scalar, States<Model::states>, typename Model::Players,
                         Horizon<Model::horizon>, InputBounds, Limits<Model::max_limits>,
                         MaxActive<smaller(Model::variables + (Model::players > 1 ? 8 : 0), 128)>,
                         std::conditional_t<Descends, Preview, InputBounds>>;

  template <int... Players>
  void set_weights(const Model& model, std::integer_sequence<int, Players...> /*players*/) {
    (set_weights_of<Players>(model), ...);
  }
  template <int Player>
  void set_weights_of(const Model& model) {
    constexpr int first = Model::first_input(Player);
    constexpr int count = Model::first_input(Player + 1) - first;
    mpc_.template set_weights<Player>(model.player[Player].q,
                                      model.r.template block<count, count>(first, first));
    mpc_.template set_terminal_weight<Player>(model.player[Player].terminal);
  }

  template <int... Players>
  void set_references(const Model& model, std::integer_sequence<int, Players...> /*players*/) {
    (mpc_.template set_reference<Players>(model.player[Players].reference), ...);
  }

  MINTY_DETAIL_HOT Move solve(const State& state, const Options<Scalar>& options, Plan& plan) {
    Budget budget;
    if (options.max_iterations == 0) budget.max_steps = 0;
    Move move = mpc_.tick(state, budget);
    move.iterations = smaller(options.max_iterations, 1);
    for (int k = 0; k < Model::horizon; ++k)
      plan.template segment<inputs>(k * inputs) = mpc_.predicted_inputs(k);
    return move;
  }

  /// Finds about the least weight that is enough, since more slows the descent.
  MINTY_DETAIL_OUTLINE void anchor(const Model& model) {
    const auto& player = model.player[0];
    for (int j = 0; j < inputs; ++j) {
      const State effect = model.b.col(j).cwiseAbs();
      const Scalar terms =
          magnitude(model.r(j, j)) +
          effect.dot(product(player.q.cwiseAbs() + player.terminal.cwiseAbs(), effect));
      stiffness_[j] = Precision<Scalar>::root_epsilon * (terms > 0 ? terms : 1);
    }
    int sound = 0;  // the first weight that is enough may be only just so
    for (int doublings = 0; doublings < 100 && sound < 2; ++doublings) {
      stiffness_ *= 2;
      Matrix<Scalar, inputs> weight = model.r;
      weight.diagonal() += stiffness_;
      mpc_.set_weights(player.q, weight);
      Lines<Scalar, inputs, inputs> inverse;
      for (int i = 0; i < inputs * inputs; ++i)
        inverse[i / inputs][i % inputs] = weight(i / inputs, i % inputs);
      if (mpc_.prepare() == Status::not_convex || !invert(inverse)) continue;
      for (int i = 0; i < inputs * inputs; ++i) {
        reference_for_(i / inputs, i % inputs) =
            inverse[i / inputs][i % inputs] * stiffness_[i % inputs];
      }
      ++sound;
    }
    anchored_ = sound == 2;
  }

  MINTY_DETAIL_OUTLINE Move descend(const Model& model, const State& state,
                                    const Options<Scalar>& options, Plan& plan) {
    Plan centre = plan;
    int pace = 0;
    for (int round = 1;; ++round) {
      for (int k = 0; k < Model::horizon; ++k) {
        mpc_.set_input_reference(
            product(reference_for_, centre.template segment<inputs>(k * inputs)), Step{k});
      }
      const Plan last = plan;
      Move move = solve(state, options, plan);
      Scalar force = 0;  // what the added weight holds back
      Scalar terms = 0;
      Scalar uphill = 0;
      for (int j = 0; j < Model::variables; ++j) {
        const Scalar own = stiffness_[j % inputs] * (plan[j] - centre[j]);
        force += own * own;
        terms += stiffness_[j % inputs] * magnitude(plan[j]);
        uphill -= own * (plan[j] - last[j]);
      }
      if (!is_finite(force) || move.status == Status::diverged ||
          move.status == Status::invalid_model) {
        plan.setZero();  // the cost has no least value
        mpc_.reset();
        return {Status::diverged, model.idle_inputs(), unmeasured<Scalar>, 1};
      }
      if (move.status != Status::solved) return move;

      const bool at_rounding = root(force) <= epsilon<Scalar> * terms;
      move.residual = larger(move.residual, at_rounding ? epsilon<Scalar> : root(force));
      if (move.residual <= options.tolerance) return move;
      if (at_rounding || round == most_rounds) move.status = Status::stalled;
      if (options.max_iterations == 0) move.status = Status::iteration_limit;
      if (options.stop != nullptr && options.stop(options.stop_context))
        move.status = Status::stopped;
      if (move.status != Status::solved) return move;
      pace = uphill > 0 ? 0 : pace + 1;
      centre = plan + static_cast<Scalar>(pace) / static_cast<Scalar>(pace + 3) * (plan - last);
    }
  }

  Mpc mpc_;
  bool anchored_ = false;
  Input stiffness_ = Input::Zero();
  /// Turns inputs into the reference that stands for a pull toward them.
  Matrix<Scalar, inputs> reference_for_ = Matrix<Scalar, inputs>::Zero();
};

}  // namespace minty::detail
