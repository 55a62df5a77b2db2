// The members of a working set whose bounds and rows are stored.
#pragma once

#include "minty/detail/active_set/dual_active_set.hpp"

namespace minty::detail {

/// One side of a bound or a row. Index j < N is the bound of variable j, and N + i is row i.
struct DenseConstraint {
  bool is_lower() const { return negated != reversed; }

  template <class Scalar>
  Scalar with_sign(Scalar value) const {
    return negated ? -value : value;
  }

  std::int16_t index;
  bool negated : 1;   // its normal is minus the row's
  bool equality : 1;  // so that its multiplier is free
  bool reversed : 1;
  std::uint16_t slack : 13;
};

/// Without SIMD, vectors with slacks take the kernels that keep a chunk in registers. The others
/// share those of length N that a program has anyway.
template <class Scalar, int N, int MaxSoft = 0, bool InChunks = (MaxSoft > 0 && !favour_speed)>
using DenseActiveSet =
    DualActiveSet<Scalar, InChunks ? in_chunks(N + MaxSoft) : N + MaxSoft, N + MaxSoft,
                  DenseConstraint, InChunks ? Kernels::in_chunks : Kernels::shared>;

/// The position of a bound or a row in the working set, or -1.
template <class ActiveSet>
MINTY_DETAIL_KERNEL int position_of(const ActiveSet& active, int index) {
  int position = active.size() - 1;
  while (position >= 0 && active[position].constraint.index != index) --position;
  return position;
}

/// That of a member's row or bound, which is negative on a lower side.
template <class ActiveSet>
auto signed_multiplier(const ActiveSet& active, int position) {
  return active[position].constraint.with_sign(active.multiplier(position));
}

}  // namespace minty::detail
