// One linearised problem: its curvature, its solve, and how large its step is.
#pragma once

#include "minty/detail/control/control_engine.hpp"
#include "minty/detail/nonlinear/convex_curvature.hpp"
#include "minty/detail/nonlinear/exact_curvature.hpp"

namespace minty::detail {

template <class L>
class PlanStep {
  using Scalar = typename L::Scalar;

 public:
  void forget() {
    engine_.reset();
    convex_.invalidate();
    has_feedback_ = false;
    damping_ = 0;
    stiffness_ = {};
    prices = {};
  }

  /// Must be called when a constraint's weights change.
  void forget_limits() { engine_.edit(softness_part); }

  /// Of the last solve, or null.
  const Feedback<L>* feedback() const {
    return has_feedback_ ? &engine_.problem().feedback : nullptr;
  }
  const typename L::Plan& change() const { return engine_.problem().plan; }
  const ControlProblem<L>& problem() const { return engine_.problem(); }
  const StageModel<L>& model() const { return engine_.problem().model; }
  bool can_be_exact() const { return has_feedback_ && stiffness_[0] > 0; }
  int active() const { return engine_.active(); }

  template <class Functions>
  void explore(const Functions& functions, const typename L::Stage& point) {
    linearisation_.explore(functions, point, engine_.edit(changing));
  }

  /// False if a derivative is not finite.
  template <class Functions>
  bool linearise(const Functions& functions, const Trajectory<L>& at,
                 const NonlinearLimits<L>& limits, bool for_exact) {
    if (std::exchange(took_over_, false)) forget_limits();
    outran_damping_ = false;
    return linearisation_.run(functions, at, limits, for_exact, engine_.edit(changing));
  }
  bool is_met() const { return linearisation_.is_met(); }

  /// Damps the inputs as little as passes the checks. The feedback is `shift` steps old.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_exactly(const Functions& functions, const Trajectory<L>& at,
                                            const NonlinearLimits<L>& limits, int shift,
                                            Checks checks, const Budget& budget) {
    convex_.invalidate();
    added_ = 0;
    choose_springs(at, limits, springs_);
    auto& problem = engine_.edit(changing);
    ExactCurvature<L>(problem, prices, feedback(), shift)
        .write(functions, linearisation_.sparsities, at, springs_);
    problem.model.checks = checks;
    Status status = run_engine(budget);
    Scalar damping = 0;
    for (Scalar next = larger(damping_ / 4, least_damping);
         is_hollow(status) && next < most_damping; next *= 2) {
      damp(next - std::exchange(damping, next));
      status = run_engine(budget);
    }
    // On the very edge of convexity the step would be endless.
    if (damping > 0 && !is_hollow(status)) {
      damp(damping / 4);
      status = run_engine(budget);
    }
    damping_ = damping;
    outran_damping_ = is_hollow(status);
    if (status == Status::solved) read_prices(&springs_);
    return status;
  }

  /// With the second derivatives of the last solve, which must have been exact.
  Status solve_again(const Budget& budget) {
    const Status status = run_engine(budget);
    if (status == Status::solved) read_prices(&springs_);
    return status;
  }

  /// Whether the next linearisation could keep the last one's exact second derivatives.
  bool may_keep_curvature() const { return damping_ == 0 && !held_back_ && !took_over_; }

  /// Whether the last exact solve needed it, so that the trajectory is near no minimum.
  bool was_damped() const { return damping_ > 0; }

  /// Whether no damping was enough, so that it bends down more steeply still.
  bool outran_damping() const { return outran_damping_; }

  /// With `spares`, weights that seem not to have changed are kept.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_convex(const Functions& functions, const Trajectory<L>& at,
                                           bool spares, const Budget& budget) {
    convex_.write(functions, linearisation_.sparsities, at, spares && !linearisation_.has_learnt(),
                  engine_.edit(changing).model);
    added_ = 0;
    if (!spares) stiffness_ = convex_.stiffness(model());
    Status status = run_engine(budget);
    if (is_hollow(status)) {  // the costs leave some input with no curvature
      stiffness_ = convex_.stiffness(model());
      convex_.invalidate();
      damp(least_damping);
      status = run_engine(budget);
    }
    if (has_feedback_) read_prices(nullptr);
    return status;
  }

  /// Whether the costs alone bend down somewhere, by the last convex solve.
  bool has_hollows() const { return convex_.was_raised(); }
  /// Whether a spring has pulled on a limit that was letting go, so that the step is too short.
  bool was_held_back() const { return held_back_; }

  /// The largest change of an input, as a share of its terms, and as if it had not been damped.
  MINTY_DETAIL_HOT Scalar length(const Trajectory<L>& at) const {
    Scalar share = 0;
    for (int j = 0; j < L::inputs; ++j) {
      Scalar terms = 0;
      Scalar largest = 0;
      for (int k = 0; k < L::horizon; ++k) {
        const Scalar fed_back =
            dot_magnitude(feedback()->gain[k].rows[j].data, at.plan[k].data, L::states);
        terms = larger(terms, magnitude(at.plan[k + 1][L::states + j]) + fed_back / 16);
        largest = larger(largest, magnitude(change()[k + 1][L::states + j]));
      }
      if (largest > 0) share = larger(share, largest / larger(terms, largest));
    }
    return share * (1 + added_);
  }

  Prices<L> prices{};

 private:
  static constexpr unsigned changing = every_part ^ softness_part;
  /// A spring has its limit's price after one part in this many of the limit's span.
  static constexpr Scalar firmness = 1024;
  /// As shares of an input's stiffness.
  static constexpr Scalar least_damping = Scalar{1} / 256;
  static constexpr Scalar most_damping = 65536;

  static bool is_hollow(Status status) {
    return status == Status::not_convex || status == Status::no_riccati_solution;
  }

  void damp(Scalar share) {
    added_ += share;
    auto& weight = engine_.edit(changing).model.input_weight;
    for (int k = 0; k < L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) weight[k][j][j] += share * stiffness_[j];
    }
  }

  void choose_springs(const Trajectory<L>& at, const NonlinearLimits<L>& limits,
                      Prices<L>& springs) {
    const auto& rows = engine_.problem().limits;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const Scalar price = prices[k][row];
        springs[k][row] = 0;
        if (price == 0) continue;
        if (magnitude(price) >= rows.softness_of(k, row).linear) {
          springs[k][row] = take_over_spring(k, row);
          continue;
        }
        typename L::Stage normal{};
        rows.add_force(k, row, 1, normal);
        Scalar span = linearisation_.span_of(normal) + dot_magnitude(normal, at.plan[k + 1]) / 16;
        if (row < L::first_limit_row && is_finite(limits.upper(row) - limits.lower(row)))
          span = limits.upper(row) - limits.lower(row);
        // A limit that is still some way off would only be crept up to.
        const Scalar room = price > 0 ? rows.range[k][row].upper : -rows.range[k][row].lower;
        span = larger(span / firmness, 2 * room);
        if (span > 0) springs[k][row] = magnitude(price) / span;
      }
    }
  }

  /// The quadratic weight of a constraint that has given way must count toward convexity, so it
  /// becomes a spring, and the row keeps its present force as its linear weight.
  Scalar take_over_spring([[maybe_unused]] int step, [[maybe_unused]] int row) {
    if constexpr (L::template has<SoftLimits>) {
      const Scalar breach = -engine_.problem().limits.range[step][row].upper;
      if (breach <= 0 || engine_.problem().limits.softness[step][row].quadratic == 0) return 0;
      Softness<Scalar>& weights = engine_.edit(softness_part).limits.softness[step][row];
      weights.linear += weights.quadratic * breach;
      took_over_ = true;
      return std::exchange(weights.quadratic, Scalar{0});
    }
    return 0;
  }

  Status run_engine(const Budget& budget) {
    const typename L::State start{};
    const Status status =
        engine_.tick(start.data, {Budget{}.max_steps, budget.stop, budget.stop_context}).status;
    has_feedback_ = status == Status::solved || status == Status::empty_set ||
                    status == Status::stalled || status == Status::too_many_active ||
                    status == Status::stopped;
    return status;
  }

  MINTY_DETAIL_KERNEL void read_prices(const Prices<L>* springs) {
    held_back_ = false;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const Scalar before = std::exchange(prices[k][row], engine_.price(k, row));
        if (springs == nullptr || (*springs)[k][row] == 0) continue;
        const Scalar price =
            prices[k][row] + (*springs)[k][row] * engine_.problem().limits.value(k, row, change());
        const bool holds = prices[k][row] != 0 && (price > 0) == (before > 0);
        held_back_ = held_back_ || !holds;
        prices[k][row] = holds ? price : 0;
      }
    }
  }

  bool has_feedback_ = false;
  bool held_back_ = false;
  bool outran_damping_ = false;
  bool took_over_ = false;         // some constraint's quadratic weight is among the springs
  Scalar damping_ = 0;             // that the last exact solve needed
  Scalar added_ = 0;               // to the present weights
  typename L::Input stiffness_{};  // of the last convex weights
  Prices<L> springs_{};
  Linearisation<L> linearisation_;
  ConvexCurvature<L> convex_;
  ControlEngine<L> engine_;
};

}  // namespace minty::detail
