// Where M is symmetric and positive definite, the linearised problem is a projection in its
// metric. That starts from the unconstrained solution, and keeps factors for the active limits
// only.
#pragma once

#include "minty/detail/core/cholesky.hpp"
#include "minty/detail/pivoting/relaxation.hpp"
#include "minty/detail/projection/region_projection.hpp"

namespace minty::detail {

template <class Scalar, int N, int Capacity>
class SymmetricStep {
 public:
  using Vec = Array<Scalar, N>;
  using Problem = Relaxation<Scalar, N, Capacity>;

  /// Must come first.
  void begin() {
    columns_ = 0;
    projection_.begin();
  }

  bool is_warm() const { return projection_.is_warm(); }
  void forget_rows() { projection_.begin(); }

  /// With `goes_on`, only the members have changed since the last call. Any failure leaves the
  /// problem to the pivoting.
  MINTY_DETAIL_ONCE Status solve(const Problem& problem, bool goes_on, Vec& step) {
    while (columns_ < N) {
      const Vec& column = problem.matrix[columns_];
      const Scalar least = Precision<Scalar>::root_epsilon * magnitude(column[columns_]);
      if (!factor_.extend(columns_++, column.data, least)) return Status::stalled;
      if (problem.deadline.has_passed()) return Status::stopped;
    }
    const Status status = projection_.project_in_metric(
        problem.working, factor_, scaled(Scalar{-1}, problem.u), step, problem.deadline, goes_on);
    if (status != ok && status != Status::stopped) return status;
    auto& members = problem.members;
    for (int slot = 0; slot < members.size(); ++slot) {
      members[slot].multiplier = 0;
      members[slot].idle = true;
    }
    projection_.visit_rows([&members](int slot, Scalar multiplier) {
      members[slot].multiplier = multiplier;
      members[slot].idle = false;
    });
    return status;
  }

  /// Every step costs a dot product for each member, so those that it did not need go.
  void drop_idle(const Problem& problem) {
    auto& members = problem.members;
    for (int slot = is_warm() ? members.size() - 1 : -1; slot >= 0; --slot) {
      if (!members[slot].idle) continue;
      members.drop(slot);
      problem.working.row[slot] = problem.working.row[--problem.working.rows];
      projection_.renumber_row(members.size(), slot);
    }
  }

  /// How far the answer may be off if the rows are by `shift`.
  Scalar rounding(Scalar shift) const {
    const Scalar bound = projection_.rounding(shift * factor_.compliance());
    // That is cheap, but grows with the root of M's condition.
    if (bound <= loose * shift || shift == 0) return larger(shift, bound);
    return shift * (1 + 2 * response_to_rows<Scalar, N>(projection_.active(), factor_)) +
           projection_.rounding(0);
  }

 private:
  static constexpr Scalar loose = sizeof(Scalar) == sizeof(float) ? 32 : 1024;

  int columns_;  // of the factor, so far
  RegionProjection<Scalar, N, true> projection_;
  Cholesky<Scalar, N> factor_;
};

}  // namespace minty::detail
