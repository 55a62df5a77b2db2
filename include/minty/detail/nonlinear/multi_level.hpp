// The schedule of Bock's multi-level iteration. Where ticks are shorter than steps, a linearisation
// and its factors serve for several ticks, which take only new gradients and values.
//
// So that no tick has all the work, some wait: they roll the plan out under its feedback, and take
// no step. Up to a quarter of the ticks do so to make the next factors, and any tick does whose
// working set is not yet complete.
#pragma once

#include "minty/detail/control/layout.hpp"

namespace minty::detail {

template <class L>
class MultiLevel {
  using Scalar = typename L::Scalar;

 public:
  /// Jacobians serve for one step's time.
  void set_tick_share(Scalar share) {
    lifetime_ = share * longest_life > 1 ? static_cast<int>(1 / share + rounding) : longest_life;
  }

  bool keeps_jacobians() const { return lifetime_ > 1; }

  /// The first linearises and runs the recursion, and a second factorises the working set. With
  /// none, the last tick linearises after its step.
  int preparing_ticks() const { return may_wait ? lifetime_ / 4 : 0; }

  bool is_due() const { return age_ >= lifetime_; }
  bool may_step() const { return age_ >= preparing_ticks() || is_overdue(); }

  /// As many steps of the active-set method as a stage has entries take about as long as the
  /// recursion. Unless it `factorises` the working set, a tick has time for twice that.
  int most_subproblem_steps(bool factorises) const {
    if (preparing_ticks() == 0 || is_overdue()) return Budget{}.max_steps;
    return factorises ? L::stage : 2 * L::stage;
  }

  void note_whole_iteration() {
    age_ = larger(preparing_ticks(), 1);
    waited_ = 0;
  }
  void note_new_jacobians() { age_ = 0; }
  void note_stale_jacobians() { age_ = longest_life; }
  void note_step() {
    ++age_;
    waited_ = 0;
  }
  /// Jacobians do not age while their subproblem is unfinished.
  void note_wait() {
    age_ += age_ < preparing_ticks() ? 1 : 0;
    ++waited_;
  }

 private:
  /// A rate's bound gives each tick an allowance, which one that waited would lose.
  static constexpr bool may_wait = !L::template has<RateBounds>;
  /// Room for both preparing ticks, or else for most ticks to be cheap. More would spare no worst
  /// tick, and no median one.
  static constexpr int longest_life = may_wait ? 8 : 5;
  /// Keeps a whole number of ticks from being rounded down.
  static constexpr Scalar rounding = Scalar{1} / 64;

  bool is_overdue() const { return waited_ >= lifetime_ + preparing_ticks(); }

  int lifetime_ = 0;  // in ticks, as the others are
  int age_ = 0;
  int waited_ = 0;  // since the last step
};

}  // namespace minty::detail
