// What a tick knows of each row at each step: which of its parts are active or saturated, and
// how much violation is accepted as rounding.
#pragma once

#include "minty/detail/control/conflict_weight.hpp"

namespace minty::detail {

/// Rounding, as shares of the terms that make up a limit's violation.
template <class Scalar>
struct Allowance {
  /// A smaller violation is not worth a step.
  static constexpr Scalar noise = 4 * epsilon<Scalar>;
  /// A plan this close needs no refining.
  static constexpr Scalar tight = 64 * epsilon<Scalar>;
  /// Limits that contradict each other by less are taken to meet.
  static constexpr Scalar conflict =
      (sizeof(Scalar) == sizeof(float) ? 32 : 65536) * epsilon<Scalar>;
  /// A plan that refining leaves further off is not called solved.
  static constexpr Scalar loose = Precision<Scalar>::default_tolerance;
};

template <class L>
class RowStates {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  static constexpr bool has_soft = L::template has<SoftLimits>;
  /// Whether any limit can give way, which input bounds never do.
  static constexpr bool may_yield = L::rows > (L::template has<InputBounds> ? L::inputs : 0) ||
                                    (L::free_steps < L::horizon && L::limit_steps > 1);

  /// The norm of a row that no move affects, which makes it the last to enter.
  static constexpr Scalar inert_norm = Precision<Scalar>::vast;

  enum Mark : std::uint8_t {
    active = 1,            // the hard or L1 part is in the working set
    quadratic_active = 2,  // the quadratic part is
    saturated = 4,         // the L1 part's multiplier is at its upper bound
    saturated_low = 8,
    listed = 16,  // and the three bits above: a part and side that is in a game's working set
  };

  static constexpr std::uint8_t mark_of(Limit limit) {
    return limit.quadratic ? quadratic_active : active;
  }
  static constexpr std::uint8_t saturation_of(Limit limit) {
    return saturated | (limit.lower ? saturated_low : 0);
  }
  static constexpr std::uint8_t listing_of(Limit limit) {
    return static_cast<std::uint8_t>(listed << ((limit.quadratic ? 2 : 0) + (limit.lower ? 1 : 0)));
  }

  std::uint8_t& mark(Limit limit) { return mark_[limit.step][limit.row]; }
  std::uint8_t mark(int step, int row) const { return mark_[step][row]; }
  void clear_marks() { mark_ = {}; }

  Scalar norm_of(int row) const { return row_norm[leader(row)]; }

  /// The violation that is accepted as rounding in this tick.
  Scalar accepted(int step, int row) const { return accepted_[step][row]; }
  bool any_accepted() const { return any_accepted_; }

  MINTY_DETAIL_OUTLINE void accept_rounding(Limit limit, Scalar violation, Scalar share) {
    accepted_[limit.step][limit.row] += 2 * violation;
    any_accepted_ = true;
    largest_accepted = larger(largest_accepted, share);
  }

  /// One is outside its bound by rounding.
  void note_grazed_input() { any_accepted_ = true; }

  Scalar violation_of(const Problem& problem, Limit limit) const {
    return problem.violation_of(limit) - accepted(limit.step, limit.row);
  }

  /// Whether the limits have been found to conflict in this tick, so that hard ones give way.
  bool in_conflict() const { return may_yield && penalty_ > 0; }
  bool has_multiplier_bounds() const { return has_soft || in_conflict(); }

  /// False only if no limit is saturated, which spares one player the scans for them.
  bool may_be_saturated() const {
    if constexpr (has_soft) return may_be_saturated_;
    return in_conflict();
  }
  void note_saturation([[maybe_unused]] bool any) {
    if constexpr (has_soft) may_be_saturated_ = any;
  }

  /// The upper bound of a limit's multiplier, or huge.
  Scalar multiplier_bound(const Problem& problem, Limit limit) const {
    const Scalar linear = problem.limits.softness_of(limit.step, limit.row).linear;
    if (has_soft && is_finite(linear)) return limit.quadratic ? huge<Scalar> : linear;
    const Firmness firmness = problem.firmness_of(limit);
    if (!in_conflict() || firmness == Firmness::input_bound) return huge<Scalar>;
    return penalty_ * (firmness == Firmness::actuator ? over_state : 1) / norm_of(limit.row);
  }

  /// Gives every hard limit but the input bounds a linear weight. That outweighs the cost, whose
  /// pull is about the goal's largest normalised violation, and the soft limits.
  MINTY_DETAIL_OUTLINE void declare_conflict(Problem& problem) {
    problem.evaluate(problem.goal.data);
    const Scalar normalised = largest_normalised_violation(problem);
    weight.note_goal(problem);
    penalty_ = larger(weight.multiple() * normalised, 1 / huge<Scalar>);
    for (int k = 0; has_soft && k < L::limit_steps; ++k) {
      for (int row = 0; row < L::first_cone_row; ++row) {
        const auto soft = problem.limits.softness_of(k, row);
        if (!is_finite(soft.linear) || row_norm[row] == inert_norm) continue;
        penalty_ =
            larger(penalty_, over_soft * row_norm[row] *
                                 (soft.linear + soft.quadratic * row_norm[row] * normalised));
      }
    }
  }

  /// A conflict that `lasts` keeps its saturated limits, and must be declared again.
  void begin_tick(const Problem& problem, bool lasts) {
    if (std::exchange(any_accepted_, false)) accepted_ = {};
    if (in_conflict()) {
      if (!lasts) end_conflict(problem);
    } else if constexpr (may_yield) {
      weight.reset();
    }
    watched = L::horizon;
    overflows_ = 0;
    largest_accepted = 0;
  }

  /// Leaves the limits from `step` on out of this tick, to make room for earlier ones.
  void overlook_from(int step) {
    overflows_ += watched == L::horizon ? 1 : 0;
    watched = smaller(step, watched - 1);
  }

  /// Whether to watch the whole horizon once more: a way to the answer may need more room than the
  /// answer does.
  bool watch_again() {
    if (watched == L::horizon || overflows_ > 1) return false;
    watched = L::horizon;
    return true;
  }

  void forgo_second_watch() { overflows_ = 1; }

  /// The most by which a hard limit has given way, as a share of its terms.
  MINTY_DETAIL_OUTLINE Scalar yielded(const Problem& problem, const Scalar* moves) const {
    Scalar share = 0;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows && share <= Allowance<Scalar>::loose; ++row) {
        if ((mark_[k][row] & (L::players == 1 ? saturated : saturated | active)) == 0 ||
            !problem.is_hard(k, row))
          continue;
        const Limit limit = problem.nearer_side(k, row);
        const Scalar violation = problem.violation_of_row(k, row);
        if (violation > 0)
          share = larger(share, violation / larger(problem.terms_of(limit, moves) +
                                                       problem.far_terms_of(limit),
                                                   violation));
      }
    }
    return share;
  }

  /// A limit's gap as a share of its terms. Each estimate of them is dearer and larger than the
  /// last. Where they all vanish, a gap of `blur()` is what the rest of the plan may leave.
  template <class Blur>
  static Scalar share_of(const Problem& problem, Limit limit, Scalar gap, const Scalar* moves,
                         const Blur& blur) {
    constexpr Scalar tight = Allowance<Scalar>::tight;
    if (gap <= 0) return 0;
    Scalar terms = magnitude(problem.bound_of(limit));
    if (gap > tight * terms) terms = problem.own_terms(limit);
    if (gap > tight * terms)
      terms = problem.terms_of(limit, moves) + blur() / Allowance<Scalar>::loose;
    return gap / larger(terms, gap);
  }

  /// The length of each row's normal in the moves, late in the horizon; 0 until it is measured. A
  /// violation that is normalised by it is the same in all units.
  Array<Scalar, L::rows> row_norm;
  int watched;              // the steps whose limits count
  Scalar largest_accepted;  // the largest share that was let pass
  ConflictWeight<L> weight;

 private:
  /// A hard limit's weight in a conflict, over that of a soft one; and an actuator's over a
  /// state's.
  static constexpr Scalar over_soft = 4;
  static constexpr Scalar over_state = 32;

  /// The two rows of a cone share a norm.
  static constexpr int leader(int row) {
    return Problem::is_cone(row) ? row - (row - L::first_cone_row) % 2 : row;
  }

  Scalar largest_normalised_violation(const Problem& problem) const {
    Scalar largest = 0;
    for (int row = 0; row < L::rows; ++row) {
      for (int k = 0; k < watched && row_norm[row] > 0; ++k)
        largest = larger(largest, problem.violation_of_row(k, row) / row_norm[row]);
    }
    return largest;
  }

  MINTY_DETAIL_OUTLINE void end_conflict(const Problem& problem) {
    penalty_ = 0;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        if (problem.is_hard(k, row))
          mark_[k][row] &= static_cast<std::uint8_t>(~(saturated | saturated_low));
      }
    }
  }

  Scalar penalty_;  // for a unit of normalised violation
  int overflows_;
  bool any_accepted_;
  IfNamed<has_soft, bool> may_be_saturated_;
  Array<Array<std::uint8_t, L::rows>, L::horizon> mark_;
  Array<Array<Scalar, L::rows>, L::horizon> accepted_;
};

}  // namespace minty::detail
