// Recognises iterates that run off to infinity, as they do where there is no solution.
#pragma once

#include "minty/detail/core/scalar.hpp"

namespace minty::detail {

/// An extent is the largest coordinate of a point, and a force the largest entry of T.
template <class Scalar>
class Divergence {
 public:
  void begin(Scalar extent, Scalar force) {
    far_ = 1024 * (1 + extent);
    force_ = force;
    last_extent_ = extent;
    escapes_ = 0;
  }

  bool is_far(Scalar extent) const { return extent > far_; }
  bool is_beyond_hope(Scalar extent) const { return extent * epsilon<Scalar> > far_ + force_; }

  /// Whether T's rounding out here could cancel all that T was at the start, and fake a solution.
  bool drowns(Scalar extent, Scalar rounding) const {
    return is_far(extent) && 4 * rounding > force_;
  }

  void note_gain() { escapes_ = 0; }

  /// Call after each failed run. True once many, with no gain between, have ended ever further out.
  bool note_failure(Scalar extent) {
    if (extent > last_extent_ + last_extent_ / 64) {
      ++escapes_;
      last_extent_ = extent;
    }
    return escapes_ > 24;
  }

 private:
  Scalar far_ = 0;
  Scalar force_ = 0;
  Scalar last_extent_ = 0;
  int escapes_ = 0;
};

}  // namespace minty::detail
