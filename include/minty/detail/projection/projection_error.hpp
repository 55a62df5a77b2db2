// First-order bounds on how far rounding may have moved a projection, from its working set.
#pragma once

#include "minty/detail/active_set/dense_constraint.hpp"
#include "minty/detail/projection/region.hpp"

namespace minty::detail {

/// The b of a constraint's normal . d <= b.
template <class Scalar, int N>
Scalar side_of(const Region<Scalar, N>& region, DenseConstraint constraint) {
  const int j = constraint.index;
  if (j < N) return constraint.negated ? -region.lower[j] : region.upper[j];
  return constraint.negated ? -region.row[j - N].floor : region.row[j - N].offset;
}

template <class Scalar, int N>
void load_normal(const Region<Scalar, N>& region, DenseConstraint constraint,
                 Array<Scalar, N>& normal) {
  const int j = constraint.index;
  set_zero(normal);
  if (j < N) normal[j] = constraint.with_sign(Scalar{1});
  if (j >= N) add_scaled(normal, constraint.with_sign(Scalar{1}), *region.row[j - N].normal);
}

/// The move for a shift of the rows, which a shallow corner magnifies.
template <int N, class ActiveSet, class Scalar>
Scalar magnified_by_corners(const ActiveSet& active, Scalar shift) {
  Scalar magnified = shift;
  int rows = 0;
  for (int i = 0; i < active.size(); ++i) {
    rows += active[i].constraint.index >= N ? 1 : 0;
    // Both sides of a sharp corner may move, unless one is a bound.
    const Scalar inverse = shift / active.qr().sine(i);
    magnified = larger(magnified, rows > 1 ? 2 * inverse - shift : inverse);
  }
  return magnified;
}

/// A closer and dearer estimate: the move if each active row shifts by 1, each to the side that
/// adds to the others.
template <class Scalar, int N, class ActiveSet, class Metric>
MINTY_DETAIL_OUTLINE Scalar response_to_rows(const ActiveSet& active, const Metric& metric) {
  const auto& qr = active.qr();
  typename ActiveSet::Shares along;
  for (int i = 0; i < qr.size(); ++i) {
    along[i] = qr.solve_transposed_at(i, 0, along);
    if (active[i].constraint.index >= N)
      along[i] += (along[i] < 0 ? Scalar{-1} : Scalar{1}) / (active[i].length * qr.sine(i));
  }
  typename ActiveSet::Vec whitened{};
  qr.subtract(whitened, along);
  Array<Scalar, N> move = load<N>(whitened.data);
  metric.restore(move);
  return norm(move);
}

/// The rounding of the rows' multipliers.
template <class Scalar, int N>
Scalar cancellation_of(const DenseActiveSet<Scalar, N>& active) {
  Scalar largest = 0;
  for (int i = 0; i < active.size(); ++i) {
    if (active[i].constraint.index >= N) largest = larger(largest, magnitude(active[i].multiplier));
  }
  return epsilon<Scalar> * largest;
}

/// The members' normals times their multipliers should add up to `push`. What they miss, and the
/// rounding of each coordinate, counts only as far as the working set gives way to it, which at a
/// firm vertex is not at all.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE Scalar leak_through(const DenseActiveSet<Scalar, N>& active,
                                         const Region<Scalar, N>& region, Array<Scalar, N> push) {
  Array<Scalar, N> error;
  Array<Scalar, N> spare;  // a member whose multiplier this uses up may leave
  set_zero(error);
  set_zero(spare);
  for (int i = 0; i < active.size(); ++i) {
    Array<Scalar, N> normal;
    load_normal(region, active[i].constraint, normal);
    spare[i] = active.multiplier(i);
    add_scaled(push, -spare[i], normal);
    for (int j = 0; j < N; ++j) error[j] += epsilon<Scalar> * magnitude(spare[i] * normal[j]);
  }
  Scalar leak = 0;
  for (int j = 0; j <= N; ++j) {
    Array<Scalar, N> along;
    Array<Scalar, N> beyond;
    set_zero(along);
    set_zero(beyond);
    if (j < N) beyond[j] = error[j];
    if (j == N) copy(beyond, push);
    for (int pass = 0; pass < 2; ++pass) active.qr().orthogonalise(beyond, along);
    active.qr().solve(along);
    leak += norm(beyond);
    for (int i = 0; i < active.size(); ++i) spare[i] -= magnitude(along[i]);
  }
  for (int i = 0; i < active.size(); ++i)
    leak -= active[i].constraint.equality || spare[i] > 0 ? 0 : spare[i];
  return leak;
}

}  // namespace minty::detail
