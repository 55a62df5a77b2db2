// An LqGame on a Controller, with room for every limit that can bind.
//
// With `Descends`, one player's cost need not be strictly convex. A weight on the distance from the
// last plan makes it so, and repeating that, with momentum, is the proximal point method.
// If the cost has no least value, Newton's method looks for a plan that the repeating leaves in
// place.
#pragma once

#include "minty/controller.hpp"
#include "minty/detail/lq_game/lq_model.hpp"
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
      if (needs_anchor()) anchor(model);
    }
    update(model);
    mpc_.prepare();
  }

  /// Passes on what may change at any tick.
  MINTY_DETAIL_OUTLINE void update(const Model& model) {
    set_references(model, std::make_integer_sequence<int, Model::players>{});
    mpc_.set_input_bounds(model.lower, model.upper);
    for (int j = 0; j < inputs; ++j)
      bounded_[j] = is_finite(model.lower[j]) && is_finite(model.upper[j]);
    if constexpr (Model::max_limits > 0) {
      for (int i = 0; i < model.limit_count(); ++i)
        mpc_.set_limit_bounds(i, -huge<Scalar>, model.limit[i].bound);
    }
  }

  /// `plan` is the last one, and becomes the new. One iteration is a whole solve.
  Move tick([[maybe_unused]] const Model& model, const State& state, const Options<Scalar>& options,
            Plan& plan) {
    if constexpr (Descends) {
      if (anchored_) {
        Move move = descend(state, options, plan);
        return move.status == Status::diverged ? seek_balance(model, state, options, plan) : move;
      }
    }
    Move move = solve(state, options, plan);
    if (move.status == Status::solved && move.residual > options.tolerance)
      move.status = Status::stalled;
    return move;
  }

 private:
  static constexpr int inputs = Model::inputs;
  static constexpr int most_rounds = 1 << 16;
  static constexpr int most_newton_steps = 64;
  /// Pivoting needs room beside the limits that bind. The most bounds the tableau's size.
  static constexpr int spare_room = Model::players > 1 ? 8 : 0;
  static constexpr int most_room = 128;
  /// Conjugate gradients would end after one step a variable, but for rounding.
  static constexpr int most_conjugate_steps = 4 * Model::variables;
  using Mpc = Controller<Scalar, States<Model::states>, typename Model::Players,
                         Horizon<Model::horizon>, InputBounds, Limits<Model::max_limits>,
                         MaxActive<smaller(Model::variables + spare_room, most_room)>,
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

  /// A cost that is only just convex is as hard to factorise as one that is not.
  bool needs_anchor() {
    const Status status = mpc_.prepare();
    return status == Status::not_convex || status == Status::ill_conditioned;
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
      if (needs_anchor() || !invert(inverse)) continue;
      for (int i = 0; i < inputs * inputs; ++i) {
        reference_for_(i / inputs, i % inputs) =
            inverse[i / inputs][i % inputs] * stiffness_[i % inputs];
      }
      ++sound;
    }
    anchored_ = sound == 2;
  }

  /// The inner product in which one proximal step is symmetric.
  Scalar inner(const Plan& a, const Plan& b) const {
    Scalar sum = 0;
    for (int j = 0; j < Model::variables; ++j) sum += stiffness_[j % inputs] * a[j] * b[j];
    return sum;
  }

  /// One proximal step. The status is ok if the plan is not yet an equilibrium and more may follow.
  MINTY_DETAIL_OUTLINE Move step_from(const Plan& centre, const State& state,
                                      const Options<Scalar>& options, Plan& plan) {
    for (int k = 0; k < Model::horizon; ++k) {
      mpc_.set_input_reference(product(reference_for_, centre.template segment<inputs>(k * inputs)),
                               Step{k});
    }
    Move move = solve(state, options, plan);
    Scalar gradient = 0;  // what the added weight holds back
    Scalar terms = 0;
    Scalar runaway = 0;
    for (int j = 0; j < Model::variables; ++j) {
      const Scalar own = stiffness_[j % inputs] * (plan[j] - centre[j]);
      gradient += own * own;
      const Scalar term = stiffness_[j % inputs] * magnitude(plan[j]);
      terms += term;
      if (!bounded_[j % inputs]) runaway = larger(runaway, term);
    }
    if (!is_finite(gradient) || move.status == Status::invalid_model)
      move.status = Status::diverged;
    if (move.status != Status::solved) return move;

    // An input with no bounds can grow until its rounding swallows the gradient.
    const bool at_rounding = root(gradient) <= epsilon<Scalar> * terms;
    const Scalar hidden = epsilon<Scalar> / 2 * runaway;
    move.residual = larger(move.residual, at_rounding ? hidden : larger(root(gradient), hidden));
    if (move.residual <= options.tolerance) return move;
    move.status = at_rounding ? Status::stalled : ok;
    if (options.max_iterations == 0) move.status = Status::iteration_limit;
    if (options.stop != nullptr && options.stop(options.stop_context))
      move.status = Status::stopped;
    return move;
  }

  MINTY_DETAIL_OUTLINE Move descend(const State& state, const Options<Scalar>& options,
                                    Plan& plan) {
    Plan centre = plan;
    int pace = 0;
    for (int round = 1;; ++round) {
      const Plan last = plan;
      Move move = step_from(centre, state, options, plan);
      if (move.status == ok && round == most_rounds) move.status = Status::stalled;
      if (move.status != ok) return move;
      pace = inner(centre - plan, plan - last) > 0 ? 0 : pace + 1;
      centre = plan + static_cast<Scalar>(pace) / static_cast<Scalar>(pace + 3) * (plan - last);
    }
  }

  /// Newton's method on centre = plan, from rest. It finds saddles as readily as minima.
  MINTY_DETAIL_OUTLINE Move seek_balance(const Model& model, const State& state,
                                         const Options<Scalar>& options, Plan& plan) {
    mpc_.reset();
    Plan centre = Plan::Zero();
    for (int round = 0; round < most_newton_steps; ++round) {
      Move move = step_from(centre, state, options, plan);
      if (move.status == Status::solved || move.status == Status::stopped) return move;
      if (move.status != ok) break;
      centre += newton_step(centre, state, plan);
    }
    plan.setZero();
    mpc_.reset();
    return {Status::diverged, model.idle_inputs(), unmeasured<Scalar>, 1};
  }

  /// By conjugate residuals, with the slope of a proximal step from differences.
  MINTY_DETAIL_OUTLINE Plan newton_step(const Plan& centre, const State& state, const Plan& plan) {
    Plan rest = plan - centre;
    const Scalar start = inner(rest, rest);
    const Scalar probe = Precision<Scalar>::fourth_root_epsilon * root(inner(plan, plan) + start);
    Plan step = Plan::Zero();
    Plan way = Plan::Zero();
    Plan effect_of_way = Plan::Zero();
    Scalar last_gain = 1;
    for (int i = 0;
         i < most_conjugate_steps && inner(rest, rest) > Precision<Scalar>::root_epsilon * start;
         ++i) {
      const Scalar share = probe / root(inner(rest, rest));
      Plan effect;
      step_from(centre + share * rest, state, {}, effect);
      effect = rest - (effect - plan) / share;
      const Scalar gain = inner(rest, effect);
      way = rest + gain / last_gain * way;
      effect_of_way = effect + gain / last_gain * effect_of_way;
      const Scalar length = gain / inner(effect_of_way, effect_of_way);
      if (!is_finite(length) || gain == 0) break;
      step += length * way;
      rest -= length * effect_of_way;
      last_gain = gain;
    }
    return step;
  }

  Mpc mpc_;
  bool anchored_ = false;
  Array<bool, inputs> bounded_{};
  Input stiffness_ = Input::Zero();
  /// Turns inputs into the reference that stands for a pull toward them.
  Matrix<Scalar, inputs> reference_for_ = Matrix<Scalar, inputs>::Zero();
};

}  // namespace minty::detail
