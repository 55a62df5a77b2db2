// The subproblem of one SQP iteration: its Hessian, regularised until it is convex on the active
// limits, its solve, and how large its step is. An augmentation is a quadratic penalty on such a
// limit.
#pragma once

#include "minty/detail/control/control_engine.hpp"
#include "minty/detail/nonlinear/convex_curvature.hpp"
#include "minty/detail/nonlinear/exact_curvature.hpp"
#include "minty/detail/nonlinear/input_clamps.hpp"
#include "minty/detail/nonlinear/rollout.hpp"

namespace minty::detail {

template <class L>
class PlanStep {
  using Scalar = typename L::Scalar;

 public:
  void forget() {
    engine_.reset();
    engine_.edit(0).clamps = {};
    convex_.invalidate();
    has_feedback_ = linearisation_.has_conflicted = false;
    regularisation_ = 0;
    stiffness_ = {};
    multipliers = {};
  }

  /// For a trajectory that has moved on by a tick.
  void note_shift(const Shift<L>& shift) {
    shift_ = shift;
    for (int k = 0; k < L::horizon; ++k) store(multipliers[k].data, multipliers[shift.inside(k)]);
  }

  /// Must be called when a constraint's weights change.
  void forget_limits() { engine_.edit(softness_part); }

  /// Of the last solve, or null.
  const Feedback<L>* feedback() const {
    return has_feedback_ ? &engine_.problem().feedback : nullptr;
  }
  /// Along the whole step of the last solve.
  Rollout<L> along(const Trajectory<L>& from, const NonlinearLimits<L>& limits) const {
    return {from, limits, multipliers, feedback(), nullptr, &change(), 1};
  }
  Adjoint<L> adjoint() const { return {engine_.problem(), multipliers, feedback(), shift_}; }
  Tolerance<Scalar>& tolerance() { return linearisation_.tolerance; }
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
    outran_regularisation_ = false;
    if (!linearisation_.run(functions, at, limits, for_exact, engine_.edit(changing))) return false;
    if constexpr (L::may_clamp) clamps().choose(has_feedback_ && engine_.has_overflowed());
    return true;
  }

  /// Linearises for a later solve_as_before.
  template <class Functions>
  bool linearise_ahead(const Functions& functions, const Trajectory<L>& at,
                       const NonlinearLimits<L>& limits) {
    if (!linearise(functions, at, limits, false)) return false;
    write_convex(functions, at, true);
    return true;
  }

  /// Solves with the last Jacobians and convex second derivatives, and with their factors if those
  /// have been made.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_as_before(const Functions& functions, const Trajectory<L>& at,
                                              const NonlinearLimits<L>& limits) {
    if (!linearisation_.refresh(functions, at, limits, engine_.edit(references_part | bounds_part)))
      return Status::operator_not_finite;
    return settle_clamps(run_engine({}), limits, {});
  }
  bool is_met() const { return linearisation_.is_met(); }

  /// Regularises the inputs as little as passes the checks.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_exactly(const Functions& functions, const Trajectory<L>& at,
                                            const NonlinearLimits<L>& limits, Checks checks,
                                            const Budget& budget) {
    convex_.invalidate();
    added_ = 0;
    choose_augmentations(at, limits, augmentations_);
    auto& problem = engine_.edit(changing);
    ExactCurvature<L>(problem.model, adjoint())
        .write(functions, linearisation_.sparsities, at, augmentations_);
    problem.model.checks = checks;
    Status status = run_engine(budget);
    Scalar regularisation = 0;
    for (Scalar next = larger(regularisation_share * regularisation_, least_regularisation);
         is_indefinite(status) && next < most_regularisation; next *= 2) {
      regularise(next - std::exchange(regularisation, next));
      status = run_engine(budget);
    }
    // On the very edge of convexity the step would be endless.
    if (regularisation > 0 && !is_indefinite(status)) {
      regularise(regularisation_share * regularisation);
      status = run_engine(budget);
    }
    regularisation_ = regularisation;
    outran_regularisation_ = is_indefinite(status);
    if (status == Status::solved) read_multipliers(&limits);
    return status;
  }

  /// With the second derivatives of the last solve, which must have been exact.
  Status solve_again(const NonlinearLimits<L>& limits, const Budget& budget) {
    const Status status = run_engine(budget);
    if (status == Status::solved) read_multipliers(&limits);
    return status;
  }

  /// Whether the next linearisation could keep the last one's exact second derivatives.
  bool may_keep_curvature() const { return regularisation_ == 0 && !impeded_ && !took_over_; }

  /// Whether the last exact solve needed it, so that the trajectory is near no minimum.
  bool was_regularised() const { return regularisation_ > 0; }

  /// Whether no regularisation was enough, so that it bends down more steeply still.
  bool outran_regularisation() const { return outran_regularisation_; }

  /// With `spares`, weights that seem not to have changed are kept.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_convex(const Functions& functions, const Trajectory<L>& at,
                                           const NonlinearLimits<L>& limits, bool spares,
                                           const Budget& budget) {
    write_convex(functions, at, spares);
    if (!spares) stiffness_ = convex_.stiffness(model());
    Status status = run_engine(budget);
    if (is_indefinite(status)) {  // the costs leave some input with no curvature
      stiffness_ = convex_.stiffness(model());
      convex_.invalidate();
      regularise(least_regularisation);
      status = run_engine(budget);
    }
    return settle_clamps(status, limits, budget);
  }

  /// Whether the costs alone bend down somewhere, by the last convex solve.
  bool has_negative_curvature() const { return convex_.was_raised(); }
  /// Whether a clamp or an augmentation has kept a limit from letting go, so that the step is too
  /// short.
  bool was_impeded() const { return impeded_; }

  /// The largest change of an input, as a share of its terms, and as if it had not been
  /// regularised.
  MINTY_DETAIL_HOT Scalar length(const Trajectory<L>& at) const {
    Scalar share = 0;
    for (int j = 0; j < L::inputs; ++j) {
      Scalar terms = 0;
      Scalar largest = 0;
      for (int k = 0; k < L::horizon; ++k) {
        const Scalar fed_back =
            dot_magnitude(feedback()->gain[k].rows[j].data, at.plan[k].data, L::states);
        terms =
            larger(terms, magnitude(at.plan[k + 1][L::states + j]) + cancelling_share * fed_back);
        largest = larger(largest, magnitude(change()[k + 1][L::states + j]));
      }
      if (largest > 0) share = larger(share, largest / larger(terms, largest));
    }
    return share * (1 + added_);
  }

  /// Whether the whole step has led about where the linearisation said. Unlike its length, that
  /// does not depend on the origin of the units.
  MINTY_DETAIL_HOT bool has_predicted(const Trajectory<L>& from, const Trajectory<L>& to) const {
    for (int i = 0; i < L::states; ++i) {
      Scalar surprise = 0;
      Scalar reach = 0;
      for (int k = 1; k <= L::horizon; ++k) {
        surprise = larger(surprise, magnitude(to.plan[k][i] - from.plan[k][i] - change()[k][i]));
        reach = larger(reach, magnitude(change()[k][i]));
      }
      if (surprise > most_surprise * (reach + linearisation_.span(i)) +
                         beyond_rounding<Scalar> * magnitude(from.plan[1][i]))
        return false;
    }
    return true;
  }

  StageMultipliers<L> multipliers{};

 private:
  static constexpr unsigned changing = every_part ^ softness_part;
  /// An augmentation has its limit's multiplier after one part in this many of the limit's span.
  static constexpr Scalar firmness = 1024;
  /// Terms that cancel in a sum count for this share of their size.
  static constexpr Scalar cancelling_share = Scalar{1} / 16;
  /// Of how far a state ranges and moves: more is no longer of second order.
  static constexpr Scalar most_surprise = Scalar{1} / 8;
  /// Of the regularisation: where the next search begins, and what is added for a margin.
  static constexpr Scalar regularisation_share = Scalar{1} / 4;
  /// As shares of an input's stiffness.
  static constexpr Scalar least_regularisation = Scalar{1} / 256;
  static constexpr Scalar most_regularisation = 65536;

  const typename L::Plan& change() const { return engine_.problem().plan; }

  template <class Functions>
  void write_convex(const Functions& functions, const Trajectory<L>& at, bool spares) {
    convex_.write(functions, linearisation_.sparsities, at, spares && !linearisation_.has_learnt(),
                  engine_.edit(changing).model);
    added_ = 0;
  }

  /// Ends a convex solve. If clamps are what conflicts, it is repeated without those.
  MINTY_DETAIL_OUTLINE Status settle_clamps(Status status,
                                            [[maybe_unused]] const NonlinearLimits<L>& limits,
                                            [[maybe_unused]] const Budget& budget) {
    while (has_feedback_) {  // each round releases a clamp
      read_multipliers(nullptr);
      if constexpr (L::may_clamp) {
        if (status == Status::empty_set && engine_.problem().has_clamps() &&
            clamps().release_for_conflict(limits)) {
          engine_.edit(changing);
          status = run_engine(budget);
          continue;
        }
      }
      break;
    }
    return status;
  }

  InputClamps<L> clamps() { return {engine_.edit(0), multipliers, adjoint()}; }

  static bool is_indefinite(Status status) {
    return status == Status::not_convex || status == Status::no_riccati_solution;
  }

  void regularise(Scalar share) {
    added_ += share;
    auto& weight = engine_.edit(changing).model.input_weight;
    for (int k = 0; k < L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) weight[k][j][j] += share * stiffness_[j];
    }
  }

  void choose_augmentations(const Trajectory<L>& at, const NonlinearLimits<L>& limits,
                            StageMultipliers<L>& augmentations) {
    const auto& rows = engine_.problem().limits;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const Scalar multiplier = multipliers[k][row];
        augmentations[k][row] = 0;
        // A rate's would tie two steps together.
        if (multiplier == 0 || StageLimits<L>::is_rate(row)) continue;
        if (StageLimits<L>::is_input(row) &&
            engine_.problem().is_clamped(k, row - L::first_input_row))
          continue;
        if (magnitude(multiplier) >= rows.softness_of(k, row).linear) {
          augmentations[k][row] = take_over_augmentation(k, row);
          continue;
        }
        Scalar span = linearisation_.span_of(k, row, engine_.problem()) +
                      cancelling_share * rows.terms_of(k, row, at.plan[k + 1]);
        const auto [lower, upper] = limits.range(k, row);
        if (StageLimits<L>::is_input(row) && is_finite(upper - lower)) span = upper - lower;
        // A limit that is still some way off would only be crept up to.
        const Scalar room = multiplier > 0 ? rows.range[k][row].upper : -rows.range[k][row].lower;
        span = larger(span / firmness, 2 * room);
        if (span > 0) augmentations[k][row] = magnitude(multiplier) / span;
      }
    }
  }

  /// The quadratic weight of a constraint that has given way must count toward convexity, so it
  /// becomes an augmentation, and the row keeps its present multiplier as its linear weight.
  Scalar take_over_augmentation([[maybe_unused]] int step, [[maybe_unused]] int row) {
    if constexpr (L::template has<SoftLimits>) {
      const auto [lower, upper] = engine_.problem().limits.range[step][row];
      const Scalar violation = larger(lower, -upper);
      if (violation <= 0 || engine_.problem().limits.softness[step][row].quadratic == 0) return 0;
      Softness<Scalar>& weights = engine_.edit(softness_part).limits.softness[step][row];
      weights.linear += weights.quadratic * violation;
      took_over_ = true;
      return std::exchange(weights.quadratic, Scalar{0});
    }
    return 0;
  }

  Status run_engine(const Budget& budget) {
    const typename L::State start{};
    const Status status =
        engine_.tick(start.data, {Budget{}.max_steps, budget.stop, budget.stop_context}).status;
    shift_ = {};
    linearisation_.has_conflicted |= status == Status::empty_set;
    has_feedback_ = status == Status::solved || status == Status::empty_set ||
                    status == Status::stalled || status == Status::too_many_active ||
                    status == Status::stopped;
    return status;
  }

  /// With the `limits`, the augmentations count too.
  MINTY_DETAIL_KERNEL void read_multipliers(const NonlinearLimits<L>* limits) {
    impeded_ = false;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const Scalar before = std::exchange(multipliers[k][row], engine_.multiplier(k, row));
        if (limits == nullptr || augmentations_[k][row] == 0) continue;
        const Scalar multiplier =
            multipliers[k][row] +
            augmentations_[k][row] * engine_.problem().limits.value(k, row, change());
        const bool holds = limits->is_equality(k, row) ||
                           (multipliers[k][row] != 0 && (multiplier > 0) == (before > 0));
        impeded_ = impeded_ || !holds;
        multipliers[k][row] = holds ? multiplier : 0;
      }
    }
    if constexpr (L::may_clamp) impeded_ = !clamps().hold() || impeded_;
  }

  bool has_feedback_ = false;
  bool impeded_ = false;
  bool outran_regularisation_ = false;
  bool took_over_ = false;         // some constraint's quadratic weight is among the augmentations
  Scalar regularisation_ = 0;      // that the last exact solve needed
  Scalar added_ = 0;               // to the present weights
  typename L::Input stiffness_{};  // of the last convex weights
  Shift<L> shift_{};               // since the last solve
  StageMultipliers<L> augmentations_{};
  Linearisation<L> linearisation_;
  ConvexCurvature<L> convex_;
  ControlEngine<L> engine_;
};

}  // namespace minty::detail
