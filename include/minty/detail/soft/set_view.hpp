// A Polyhedron or a SoftPolyhedron as dense_qp.hpp reads it.
#pragma once

#include "minty/detail/soft/soft_rows.hpp"

namespace minty::detail {

template <class Set>
struct SetView {
  using Scalar = typename Set::Scalar;
  using Vec = Array<Scalar, Set::variables>;

  int rows() const { return set.rows(); }

  RegionRow<Scalar, Set::variables> row(int i) const { return given_row(set, i); }
  Softness<Scalar> softness(int i) const { return Access::soft(set).softness[i]; }

  void rest_on_kink(int i, bool is_lower, Vec& x) const {
    visit_kink(set, i, is_lower, [&x](int j, Scalar kink) { x[j] = kink; });
  }

  const Set& set;
  const Vec& lower = Access::polyhedron(set).lower();
  const Vec& upper = Access::polyhedron(set).upper();
};

}  // namespace minty::detail
