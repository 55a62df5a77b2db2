// Linear model predictive control, for one player or several. At a fixed MaxActive, time and memory
// grow linearly with the horizon. Nothing needs tuning or scaling.
//
//   using namespace minty;
//   static Controller<float, States<2>, Inputs<1>, Horizon<20>, InputBounds> mpc;
//   mpc.set_dynamics(A, B);
//   mpc.set_weights(Q, R);
//   mpc.set_input_bounds(lowest, highest);
//   mpc.set_reference(wanted_state);
//   const auto move = mpc.tick(measured_state);  // apply move.inputs
//
// The dynamics are x[k + 1] = A x[k] + B u[k] + disturbance. At each step a player pays half of
// e^T Q e, with e the error of x[k + 1], and half of the same in R for its own inputs u[k].
#pragma once

#include "minty/detail/control/control_engine.hpp"
#include "minty/detail/control/settings.hpp"

namespace minty {
namespace detail {
template <class Layout>
class SteadyTarget;
}

/// The names are those of controller_types.hpp, in any order. Every setting may change at any tick.
/// It applies to all steps, or with a last argument such as Step{3} to one.
///
/// Bad numbers give a status until they are replaced. A call with a bad step, limit or cone number
/// returns false, and gives `invalid_model` until reset().
template <class Scalar, class... Names>
class Controller {
  using L = detail::Layout<Scalar, Names...>;
  static_assert(!(detail::is_one_of<Names, FreeFinalTime, OwnedLimits> || ...),
                "minty: FreeFinalTime and OwnedLimits need a NonlinearController");
  using All = detail::EveryStep;
  using Settings = detail::Settings<L>;
  template <int Player>
  using OwnSquare = Matrix<Scalar, L::template checked_inputs_of<Player>()>;
  static constexpr int limit_rows = detail::larger(L::limits, 1);
  /// Keeps an argument out of template deduction, so that it may be an Eigen expression.
  template <std::size_t Count>
  using List = std::common_type_t<Vector<Scalar, int{Count}>>;

 public:
  static constexpr int states = L::states;
  static constexpr int inputs = L::inputs;
  static constexpr int horizon = L::horizon;
  static constexpr int players = L::players;
  using State = Vector<Scalar, states>;
  /// Every player's inputs, in player order.
  using Input = Vector<Scalar, inputs>;
  using Move = ControlMove<Scalar, inputs>;

  // The model. One step needs VaryingModel.

  template <class When = All>
  bool set_dynamics(const Matrix<Scalar, states>& a, const Matrix<Scalar, states, inputs>& b,
                    When when = {}) {
    return Settings::dynamics(engine_, a, b, when);
  }

  /// `r` is on the player's own inputs. Only the symmetric part of a weight counts.
  template <int Player = 0, class When = All>
  bool set_weights(const Matrix<Scalar, states>& q, const OwnSquare<Player>& r, When when = {}) {
    return Settings::weights(engine_, Player, q, r, when);
  }

  /// Takes the place of Q at the last step. See riccati_weight.
  template <int Player = 0>
  void set_terminal_weight(const Matrix<Scalar, L::terminal_size>& terminal) {
    Settings::terminal_weight(engine_, L::template checked<Player>(), terminal);
  }

  /// On u[k] - u[k - 1]. Needs RateWeights.
  template <int Player = 0, class When = All>
  bool set_rate_weight(const OwnSquare<Player>& weight, When when = {}) {
    return Settings::rate_weight(engine_, Player, weight, when);
  }

  // What to follow; zero by default. One step needs Preview.

  template <int Player = 0, class When = All>
  bool set_reference(const State& state, When when = {}) {
    return Settings::reference(engine_, L::template checked<Player>(), state, when);
  }

  /// A row for each step.
  template <int Player = 0>
  void set_references(const Matrix<Scalar, horizon, states>& rows) {
    for (int k = 0; k < horizon; ++k) set_reference<Player>(rows.row(k).transpose(), Step{k});
  }

  template <class When = All>
  bool set_input_reference(const Input& input, When when = {}) {
    return Settings::input_reference(engine_, input, when);
  }

  /// Needs Disturbance.
  template <class When = All>
  bool set_disturbance(const State& added, When when = {}) {
    return Settings::disturbance(engine_, added, when);
  }

  /// The u[-1] of the next tick's rates, if it is not what the last tick returned.
  void set_last_inputs(const Input& applied) { engine_.last_inputs = detail::to_array(applied); }

  // Limits, shared by all players; none by default. A side may be infinite, and equal sides make an
  // equality. Each call needs the feature of its name, and one step needs VaryingLimits.

  template <class When = All>
  bool set_input_bounds(const Input& lower, const Input& upper, When when = {}) {
    static_assert(L::template has<InputBounds>, "minty: this call needs InputBounds");
    return Settings::ranges(engine_, L::first_input_row, inputs, lower.data(), upper.data(), when);
  }

  template <class When = All>
  bool set_state_bounds(const State& lower, const State& upper, When when = {}) {
    static_assert(L::template has<StateBounds>, "minty: this call needs StateBounds");
    return Settings::ranges(engine_, 0, states, lower.data(), upper.data(), when);
  }

  /// On u[k] - u[k - 1].
  template <class When = All>
  bool set_rate_bounds(const Input& lower, const Input& upper, When when = {}) {
    static_assert(L::template has<RateBounds>, "minty: this call needs RateBounds");
    return Settings::ranges(engine_, L::first_rate_row, inputs, lower.data(), upper.data(), when);
  }

  /// lower <= on_state . x[k + 1] + on_input . u[k] <= upper
  template <class When = All>
  bool set_limit(int limit, const State& on_state, const Input& on_input, Scalar lower,
                 Scalar upper, When when = {}) {
    return set_limit_bounds(limit, lower, upper, when) &&
           Settings::normal(engine_, limit, on_state, on_input, when);
  }

  /// A row for each limit.
  template <class When = All>
  bool set_limits(const Matrix<Scalar, limit_rows, states>& on_state,
                  const Matrix<Scalar, limit_rows, inputs>& on_input,
                  const Vector<Scalar, limit_rows>& lower, const Vector<Scalar, limit_rows>& upper,
                  When when = {}) {
    bool exists = true;
    for (int i = 0; i < limit_rows; ++i) {
      exists = set_limit(i, on_state.row(i).transpose(), on_input.row(i).transpose(), lower[i],
                         upper[i], when);
    }
    return exists;
  }

  /// Moves a limit, which is cheaper than replacing it.
  template <class When = All>
  bool set_limit_bounds(int limit, Scalar lower, Scalar upper, When when = {}) {
    static_assert(L::limits > 0, "minty: this call needs Limits");
    if (!detail::is_within(limit, 0, L::limits)) return engine_.refuse();
    return Settings::ranges(engine_, L::first_limit_row + limit, 1, &lower, &upper, when);
  }

  // With SoftLimits, breaking one by s costs every player linear s + quadratic s^2 / 2. A `linear`
  // of infinity makes it hard again.

  template <class When = All>
  bool soften_state_bound(int state, Scalar linear, Scalar quadratic, When when = {}) {
    return Settings::softness(engine_, 0, L::first_input_row, state, {linear, quadratic}, when);
  }

  template <class When = All>
  bool soften_rate_bound(int input, Scalar linear, Scalar quadratic, When when = {}) {
    return Settings::softness(engine_, L::first_rate_row, L::first_cone_row, input,
                              {linear, quadratic}, when);
  }

  template <class When = All>
  bool soften_limit(int limit, Scalar linear, Scalar quadratic, When when = {}) {
    return Settings::softness(engine_, L::first_limit_row, L::first_rate_row, limit,
                              {linear, quadratic}, when);
  }

  // With Cones, on the inputs or on the states. `scales` multiply the listed entries, to bring them
  // to one unit.

  /// |scales * entries[across]| <= slope entries[axis], with a slope above 0.
  template <std::size_t K, class When = All>
  bool set_cone(int cone, On on, int axis, const int (&across)[K], Scalar slope,
                const List<K>& scales = List<K>::Ones(), When when = {}) {
    const Scalar apex[K] = {};
    return Settings::cone(engine_, cone,
                          {on, across, int{K}, apex, scales.data(), true, axis, slope}, when);
  }

  /// |scales * (entries[listed] - centre)| <= radius. A radius of infinity removes the ball.
  template <std::size_t K, class When = All>
  bool set_ball(int cone, On on, const int (&listed)[K], const List<K>& centre, Scalar radius,
                const List<K>& scales = List<K>::Ones(), When when = {}) {
    return Settings::cone(
        engine_, cone, {on, listed, int{K}, centre.data(), scales.data(), false, 0, radius}, when);
  }

  // Running.

  /// Checks the description and does the work that it calls for, which would otherwise fall to the
  /// next tick. Returns `solved`, or what is wrong.
  Status prepare() {
    const Status status = engine_.prepare();
    if (status != detail::ok) return status;
    return engine_.is_ill_conditioned() ? Status::ill_conditioned : Status::solved;
  }

  /// Plans from the measured state, starting with the limits that bound the last tick. The inputs
  /// are finite and within their bounds, whatever the status.
  Move tick(const State& state, const Budget& budget = {}) {
    const auto outcome = engine_.tick(state.data(), budget);
    return {outcome.status, detail::to_vector(engine_.last_inputs), outcome.residual,
            outcome.steps};
  }

  /// Forgets the last plan, the last inputs and any refused call, and keeps the description.
  void reset() { engine_.reset(); }

  // The last tick's plan, until the next tick or prepare(). A step outside the horizon reads as the
  // nearest inside.

  /// u[step]
  Input predicted_inputs(int step) const { return Input(&stage(step)[states]); }
  /// x[step + 1]
  State predicted_state(int step) const { return State(stage(step).data); }

  // Prices: the cost that one unit more room would save. Positive on an upper side, negative on a
  // lower one, and zero for what does not exist.

  Scalar input_price(int input, int step) const {
    return price(L::first_input_row, L::first_limit_row, input, step);
  }
  Scalar state_price(int state, int step) const {
    return price(0, L::first_input_row, state, step);
  }
  Scalar limit_price(int limit, int step) const {
    return price(L::first_limit_row, L::first_rate_row, limit, step);
  }
  Scalar rate_price(int input, int step) const {
    return price(L::first_rate_row, L::first_cone_row, input, step);
  }
  /// For room on the right side of a cone or a ball.
  Scalar cone_price(int cone, int step) const {
    if (!detail::is_within(cone, 0, L::cones)) return 0;
    return price(L::first_cone_row, L::rows, 2 * cone, step) +
           price(L::first_cone_row, L::rows, 2 * cone + 1, step);
  }

  /// How much of MaxActive the last plan takes up.
  int active_limits() const { return engine_.active(); }

 private:
  friend struct detail::TableReader;
  template <class Layout>
  friend class detail::SteadyTarget;

  static int inside(int step) { return detail::smaller(detail::larger(step, 0), horizon - 1); }
  const typename L::Stage& stage(int step) const { return engine_.stage(inside(step)); }

  Scalar price(int first_row, int end_row, int index, int step) const {
    return index >= 0 && index < end_row - first_row
               ? engine_.multiplier(inside(step), first_row + index)
               : 0;
  }

  detail::ControlEngine<L> engine_;
};

}  // namespace minty
