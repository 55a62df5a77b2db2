// The time between two ticks and the lengths of the plan's steps, which say how the last plan
// carries over to the next tick.
#pragma once

#include "minty/detail/control/layout.hpp"

namespace minty::detail {

/// For each step, how many steps later it was in an earlier plan.
template <class L>
struct Shift {
  /// At most one past the last.
  int source(int step) const { return step + by[step]; }
  int inside(int step) const { return smaller(source(step), L::horizon - 1); }
  bool is_none() const {
    for (int k = 0; k < L::horizon; ++k) {
      if (by[k] != 0) return false;
    }
    return true;
  }

  Array<std::int16_t, L::horizon> by;
};

/// What was set badly is -1, and what has not been set is 0. The period is then the first step's
/// length, and a step's length is the period.
template <class L>
struct Timing {
  using Scalar = typename L::Scalar;

  bool is_sound() const {
    bool sound = period >= 0;
    for (const Scalar one : length.data) sound = sound && one >= 0;
    return sound;
  }

  /// The share of a step that passes between two ticks.
  Scalar tick_share(Scalar step_length) const {
    return period > 0 && step_length > 0 ? period / step_length : 1;
  }

  /// Each step takes over from the one in which its middle lay a tick ago. A horizon with a free
  /// end shrinks instead.
  MINTY_DETAIL_OUTLINE Shift<L> shift() const {
    Shift<L> result{};
    const Scalar passed = period > 0 ? period : (length[0] > 0 ? length[0] : 1);
    const auto length_of = [&](int step) { return length[step] > 0 ? length[step] : passed; };
    for (int k = 0; k < L::horizon && !L::template has<FreeFinalTime>; ++k) {
      Scalar ahead = passed + length_of(k) / 2;
      while (result.source(k) < L::horizon && (ahead -= length_of(result.source(k))) > 0)
        ++result.by[k];
    }
    return result;
  }

  Scalar period;
  Array<Scalar, L::horizon> length;
};

}  // namespace minty::detail
