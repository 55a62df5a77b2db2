// The quadratic subproblem of one SQP iteration, as a linear controller's tick: it takes a
// linearisation and a Hessian, and gives a step and its multipliers.
#pragma once

#include "minty/detail/control/control_engine.hpp"
#include "minty/detail/nonlinear/augmentation.hpp"
#include "minty/detail/nonlinear/convex_hessian.hpp"
#include "minty/detail/nonlinear/exact_hessian.hpp"
#include "minty/detail/nonlinear/input_clamps.hpp"
#include "minty/detail/nonlinear/limit_curvature.hpp"
#include "minty/detail/nonlinear/regularisation.hpp"
#include "minty/detail/nonlinear/rollout.hpp"

namespace minty::detail {

template <class L>
class Subproblem {
  using Scalar = typename L::Scalar;

 public:
  void forget() {
    engine_.reset();
    engine_.edit(0).clamps = {};
    convex_.invalidate();
    has_feedback_ = linearisation_.has_conflicted = false;
    regularisation_ = {};
    multipliers = {};
    active_ = 0;
  }

  /// Takes another method's multipliers, which come with no feedback.
  void adopt(const StageMultipliers<L>& found) {
    forget();
    multipliers = found;
    for (const auto& of_step : found.data) {
      for (const Scalar multiplier : of_step.data) active_ += multiplier != 0 ? 1 : 0;
    }
  }

  /// For a trajectory that has moved on by a tick.
  void note_shift(const Shift<L>& shift) {
    shift_ = shift;
    for (int k = 0; k < L::horizon; ++k) store(multipliers[k].data, multipliers[shift.inside(k)]);
  }

  /// Must be called when a constraint's weights change.
  void forget_limits() { engine_.edit(softness_part); }

  /// A bit for each player whom a constraint does not bind.
  void exempt(int limit, unsigned players) {
    if (engine_.problem().limits.exempt[limit] != players)
      engine_.edit(normals_part | softness_part).limits.exempt[limit] = players;
  }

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
  const ControlProblem<L>& problem() const { return engine_.problem(); }
  const StageModel<L>& model() const { return problem().model; }
  bool can_be_exact() const { return has_feedback_ && regularisation_.is_measured(); }
  Scalar span(int entry) const { return linearisation_.span(entry); }
  int active() const { return active_; }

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

  /// The recursion for that. False if it fails.
  bool factorise_ahead() { return has_new_feedback_ = has_feedback_ = engine_.prepare() == ok; }
  /// Whether no solve has used it yet.
  bool has_new_feedback() const { return has_new_feedback_; }

  /// Solves with the last Jacobians and convex second derivatives, and with their factors if those
  /// have been made. After `most_steps` it keeps its working set, and gives no multipliers.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_as_before(const Functions& functions, const Trajectory<L>& at,
                                              const NonlinearLimits<L>& limits, int most_steps) {
    if (!linearisation_.refresh(functions, at, limits, engine_.edit(references_part | bounds_part)))
      return Status::operator_not_finite;
    const Status status = run_engine({}, most_steps);
    if (status == Status::iteration_limit) return status;
    if (most_steps == Budget{}.max_steps) return settle_clamps(status, limits, {});
    if (!release_clamps(status, limits)) return status;
    factorise_ahead();
    return Status::iteration_limit;
  }
  bool has_overflowed() const { return engine_.has_overflowed(); }
  bool is_met() const { return linearisation_.is_met(); }

  /// Regularises the inputs as little as passes the checks.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_exactly(const Functions& functions, const Trajectory<L>& at,
                                            const NonlinearLimits<L>& limits, Checks checks,
                                            const Budget& budget) {
    convex_.invalidate();
    regularisation_.note_new_weights();
    auto& problem = engine_.edit(changing);
    took_over_ = augmentation_.choose(linearisation_, at, limits, multipliers, problem);
    if (took_over_) forget_limits();
    ExactHessian<L>(problem.model, adjoint())
        .write(functions, linearisation_.sparsities, at, augmentation_.stiffness);
    problem.model.checks = checks;
    Status status = run_engine(budget);
    regularisation_.search(is_indefinite(status), [&](Scalar share) {
      return is_indefinite(status = run_regularised(share, budget));
    });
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
  bool may_keep_hessian() const { return !was_regularised() && !impeded_ && !took_over_; }

  /// Whether the last exact solve needed it, so that the trajectory is near no minimum.
  bool was_regularised() const { return regularisation_.was_needed(); }

  /// Whether no regularisation was enough, so that it bends down more steeply still.
  bool outran_regularisation() const { return outran_regularisation_; }

  /// With `spares`, weights that seem not to have changed are kept.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve_convex(const Functions& functions, const Trajectory<L>& at,
                                           const NonlinearLimits<L>& limits, bool spares,
                                           const Budget& budget) {
    write_convex(functions, at, spares);
    return solve_as_written(limits, spares, budget);
  }

  /// For a trajectory that stands still, whose linearisation says little of where the horizon ends.
  /// A heavy terminal cost would have it swing a pendulum up as if that stayed near its rest. So
  /// that cost is shared among all the steps, and only the last one's share counts.
  template <class Functions>
  MINTY_DETAIL_OUTLINE void solve_standing(const Functions& functions, const Trajectory<L>& at,
                                           const NonlinearLimits<L>& limits) {
    write_convex(functions, at, false);
    convex_.invalidate();
    constexpr Scalar share = Scalar{1} / L::horizon;
    for (auto& own : engine_.edit(changing).model.player.data) {
      auto& gradient = own.reference[L::horizon - 1];
      gradient = scaled(share, gradient);
      for (auto& line : own.weight[L::horizon - 1].data) line = scaled(share, line);
    }
    solve_as_written(limits, false, {});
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
        terms = larger(
            terms, magnitude(at.plan[k + 1][L::states + j]) + cancelling_share<Scalar> * fed_back);
        largest = larger(largest, magnitude(change()[k + 1][L::states + j]));
      }
      if (largest > 0) share = larger(share, largest / larger(terms, largest));
    }
    return share * (1 + regularisation_.added());
  }

  StageMultipliers<L> multipliers{};

 private:
  static constexpr unsigned changing = every_part ^ softness_part;

  const typename L::Plan& change() const { return engine_.problem().plan; }

  template <class Functions>
  void write_convex(const Functions& functions, const Trajectory<L>& at, bool spares) {
    auto& problem = engine_.edit(changing);
    const auto& sparsities = linearisation_.sparsities;
    convex_.write(functions, sparsities, at, spares && !linearisation_.has_learnt(), problem.model);
    // One input has no way along a constraint. A game's players would each need their own share.
    if constexpr (L::limits > 0 && L::inputs > 1 && L::players == 1) {
      if (add_limit_curvature(functions, sparsities.constraints, at, multipliers, problem))
        convex_.invalidate();
    }
    regularisation_.note_new_weights();
  }

  MINTY_DETAIL_OUTLINE Status solve_as_written(const NonlinearLimits<L>& limits, bool spares,
                                               const Budget& budget) {
    if (!spares) regularisation_.measure(model());
    Status status = run_engine(budget);
    if (is_indefinite(status)) {  // the costs leave some input with no curvature
      regularisation_.measure(model());
      status = run_regularised(Regularisation<L>::least, budget);
    }
    // Enough of it makes a game monotone, so that the pivoting cannot lose its way.
    for (Scalar share = 1; L::players > 1 && !spares && share < Regularisation<L>::most;
         share *= 16) {
      if (status == Status::stalled) status = run_regularised(share, budget);
    }
    return settle_clamps(status, limits, budget);
  }

  /// Ends a convex solve. If clamps are what conflicts, it is repeated without those.
  MINTY_DETAIL_OUTLINE Status settle_clamps(Status status, const NonlinearLimits<L>& limits,
                                            const Budget& budget) {
    while (release_clamps(status, limits)) status = run_engine(budget);  // fewer are left each time
    return status;
  }

  /// Reads a convex solve's multipliers. True if it has released clamps that caused a conflict.
  MINTY_DETAIL_OUTLINE bool release_clamps([[maybe_unused]] Status status,
                                           [[maybe_unused]] const NonlinearLimits<L>& limits) {
    if (has_feedback_) read_multipliers(nullptr);
    if constexpr (L::may_clamp) {
      if (status == Status::empty_set && clamps().release_for_conflict(limits)) {
        engine_.edit(changing);
        return true;
      }
    }
    return false;
  }

  InputClamps<L> clamps() { return {engine_.edit(0), multipliers, adjoint()}; }

  static bool is_indefinite(Status status) {
    return status == Status::not_convex || status == Status::no_riccati_solution;
  }

  Status run_regularised(Scalar share, const Budget& budget) {
    convex_.invalidate();
    regularisation_.add(share, engine_.edit(changing).model);
    return run_engine(budget);
  }

  Status run_engine(const Budget& budget, int most_steps = Budget{}.max_steps) {
    const typename L::State start{};
    engine_.last_inputs = {};
    const Status status =
        engine_.tick(start.data, {most_steps, budget.stop, budget.stop_context}).status;
    shift_ = {};
    has_new_feedback_ = false;
    active_ = engine_.active();
    linearisation_.has_conflicted |= status == Status::empty_set;
    has_feedback_ = status == Status::solved || status == Status::empty_set ||
                    status == Status::stalled || status == Status::too_many_active ||
                    status == Status::stopped || status == Status::iteration_limit;
    return status;
  }

  /// With the `limits`, the augmentation counts too.
  MINTY_DETAIL_KERNEL void read_multipliers(const NonlinearLimits<L>* limits) {
    impeded_ = false;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const Scalar before = std::exchange(multipliers[k][row], engine_.multiplier(k, row));
        if (limits == nullptr) continue;
        impeded_ |= !augmentation_.complete(k, row, engine_.problem(), *limits, before,
                                            multipliers[k][row]);
      }
    }
    if constexpr (L::may_clamp) impeded_ = !clamps().hold() || impeded_;
  }

  bool has_feedback_ = false;
  bool has_new_feedback_ = false;
  bool impeded_ = false;
  bool outran_regularisation_ = false;
  bool took_over_ = false;  // some limit's quadratic weight is in the augmentation
  int active_ = 0;
  Shift<L> shift_{};  // since the last solve
  Regularisation<L> regularisation_;
  Augmentation<L> augmentation_;
  Linearisation<L> linearisation_;
  ConvexHessian<L> convex_;
  ControlEngine<L> engine_;
};

}  // namespace minty::detail
