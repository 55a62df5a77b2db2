// Counts a tick's steps against its budget.
#pragma once

#include "minty/budget.hpp"
#include "minty/status.hpp"

namespace minty::detail {

class StepCounter {
 public:
  /// After `patience` steps, rounding is taken to be leading in circles. Ticks that were cut short
  /// have `spent` some on the same problem.
  StepCounter(const Budget& budget, int patience, int spent)
      : budget_(budget), patience_(patience), spent_(spent) {}

  Status spend() {
    if (steps_ >= budget_.max_steps) return Status::iteration_limit;
    if (total() >= patience_) return Status::stalled;
    if (budget_.stop != nullptr && budget_.stop(budget_.stop_context)) return Status::stopped;
    ++steps_;
    return ok;
  }

  /// Whether it is time to try something else.
  bool is_late() const { return total() > patience_ / late_part; }
  /// Whether the search stands exactly where the last tick left it.
  bool is_resuming() const { return spent_ > 0 && steps_ == 0; }
  int steps() const { return steps_; }
  /// On this problem, in all ticks.
  int total() const { return spent_ + steps_; }

 private:
  /// A search that has had this part of its patience seldom ends by itself.
  static constexpr int late_part = 4;

  const Budget& budget_;
  int patience_;
  int spent_;
  int steps_ = 0;
};

}  // namespace minty::detail
