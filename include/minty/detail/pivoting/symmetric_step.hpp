// Where M is symmetric and positive definite, the linearised problem is a projection in its
// metric. That starts from the unconstrained solution, and keeps factors for the active limits
// only.
#pragma once

#include "minty/detail/core/cholesky.hpp"
#include "minty/detail/pivoting/relaxation.hpp"
#include "minty/detail/projection/dual_ascent.hpp"

namespace minty::detail {

/// To rounding, and with a positive diagonal.
template <class Scalar, int N>
bool is_symmetric(const Columns<Scalar, N>& matrix) {
  constexpr Scalar rounding = 8 * epsilon<Scalar>;
  for (int j = 0; j < N; ++j) {
    if (!(matrix[j][j] > 0)) return false;
    for (int i = 0; i < j; ++i) {
      if (matrix[j][i] == matrix[i][j]) continue;
      const Scalar gap = magnitude(matrix[j][i] - matrix[i][j]);
      if (!(gap * (gap / matrix[i][i]) <= rounding * rounding * matrix[j][j])) return false;
    }
  }
  return true;
}

template <class Scalar, int N, int Capacity>
class SymmetricStep {
 public:
  using Vec = Array<Scalar, N>;
  using Problem = Relaxation<Scalar, N, Capacity>;

  /// Must come first.
  void begin() {
    columns_ = 0;
    ascent_.begin_rough();
  }

  bool has_face() const { return ascent_.is_warm(); }
  void forget_rows() { ascent_.begin_rough(); }

  /// With `goes_on`, only the members have changed since the last call. Any failure leaves the
  /// problem to the pivoting.
  MINTY_DETAIL_ONCE Status solve(const Problem& problem, bool goes_on, Vec& step) {
    while (columns_ < N) {
      const Vec& column = problem.matrix[columns_];
      const Scalar least = Precision<Scalar>::root_epsilon * column[columns_];
      if (!factor_.extend(columns_++, column, least)) return Status::stalled;
      if (problem.deadline.has_passed()) return Status::stopped;
    }
    const Status status = ascent_.project_in_metric(
        problem.held, factor_, scaled(Scalar{-1}, problem.u), step, problem.deadline, goes_on);
    if (status != ok && status != Status::stopped) return status;
    auto& members = problem.members;
    for (int slot = 0; slot < members.size(); ++slot) {
      members[slot].multiplier = 0;
      members[slot].idle = true;
    }
    ascent_.visit_rows([&members](int slot, Scalar multiplier) {
      members[slot].multiplier = multiplier;
      members[slot].idle = false;
    });
    return status;
  }

  /// Every step costs a dot product for each member, so those that it did not need go.
  void drop_idle(const Problem& problem) {
    auto& members = problem.members;
    for (int slot = has_face() ? members.size() - 1 : -1; slot >= 0; --slot) {
      if (!members[slot].idle) continue;
      members.drop(slot);
      problem.held.row[slot] = problem.held.row[--problem.held.rows];
      ascent_.renumber_row(members.size(), slot);
    }
  }

  /// How far the answer may be off if the rows are by `shift`.
  Scalar rounding(Scalar shift) const {
    const Scalar bound = ascent_.rounding(shift * factor_.compliance());
    // That is cheap, but grows with the root of M's condition.
    if (bound <= loose * shift || shift == 0) return larger(shift, bound);
    return shift * (1 + 2 * ascent_.response(factor_)) + ascent_.rounding(0);
  }

 private:
  static constexpr Scalar loose = sizeof(Scalar) == sizeof(float) ? 32 : 1024;

  int columns_;  // of the factor, so far
  /// Where flash counts, it is the one that Solver has anyway.
  DualAscent<Scalar, N, !favour_speed> ascent_;
  Cholesky<Scalar, N> factor_;
};

}  // namespace minty::detail
