// The solution of the linearised problem on a set. This is the polyhedral form; convex_set.hpp
// and soft_polyhedron.hpp bring the others.
#pragma once

#include "minty/detail/pivoting/affine_solver.hpp"
#include "minty/detail/pivoting/ray.hpp"

namespace minty::detail {

/// Of checking an answer by its own multipliers.
enum class Outcome : std::uint8_t {
  explained,
  imprecise,  // another solve from there may mend it
  doubtful,   // only a projection can tell
};

/// Whether `stationarity`, which is T at the end of a step and the rows' normals times their
/// multipliers, is rounding of its `terms` wherever no bound takes it. If so, `length` is that of
/// what is left.
template <class Data, class Scaling, class Point, class Scalar, int N>
EIGEN_ALWAYS_INLINE Outcome test_stationarity(const Data& polyhedron, const Scaling& scales,
                                              const Point& start, const Point& end,
                                              const Array<Scalar, N>& stationarity,
                                              const Array<Scalar, N>& terms, bool tight,
                                              Scalar& length) {
  constexpr Scalar share = 8 * Precision<Scalar>::row_rounding;
  const auto& lower = polyhedron.lower();
  const auto& upper = polyhedron.upper();
  Scalar extent = 0;
  Scalar unexplained = 0;
  Scalar move = 0;
  Scalar squares = 0;
  for (int j = 0; j < N; ++j) {
    const Scalar x = end.x[j];
    const bool is_active =
        (x == lower[j] && stationarity[j] > 0) || (x == upper[j] && stationarity[j] < 0);
    const Scalar left = is_active ? 0 : magnitude(stationarity[j]);
    const Scalar per_length = 1 / scales.column[j];
    squares += left * left;
    extent = larger(extent, magnitude(x) * per_length);
    move = larger(move, magnitude(x - start.x[j]) * per_length);
    unexplained = larger(unexplained, (left - share * magnitude(terms[j])) * scales.row[j]);
  }
  // After so long a move, T's rounding could cancel all that T was, and fake a solution.
  const Scalar push = 2 * move > extent ? scales.size_of_value(start.u) : 0;
  const bool drowned = push > 0 && N * drowning_share<Scalar> * move > push;
  if (drowned || !all_finite(end.u)) return Outcome::doubtful;
  if (!tight || unexplained > share * extent) return Outcome::imprecise;
  length = root(squares);
  return Outcome::explained;
}

template <class Set>
class NewtonStep : public AffineSolver<typename Set::Scalar, Set::variables, Set::max_rows> {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  static constexpr int capacity = NewtonStep::AffineSolver::capacity;
  using Vec = Array<Scalar, size>;
  using Mat = Columns<Scalar, size>;
  using Rows = SetRows<Set>;

 public:
  /// step = the move from x after which u + matrix step solves the problem.
  Status find(const Set& set, const Mat& matrix, const Vec& x, const Vec& u, Vec& step,
              Outset outset, const Deadline& deadline) {
    Rows rows(set, x);
    return this->solve(matrix, u, rows, step, outset, deadline);
  }

  /// Whether the last path shows that u + matrix (y - x) has no solution on the set.
  MINTY_DETAIL_OUTLINE bool disproves(const Set& set, const Mat& matrix, const Vec& x,
                                      const Vec& u) {
    if (this->is_symmetric_mode()) return false;
    auto& pivoting = this->pivoting();
    if (pivoting.tableau().size() != size + this->members().size()) return false;
    const Rows rows(set, x);
    RegionBuffer<Scalar, size, capacity> working;
    rows.describe_bounds(working);
    this->members().describe(rows, working);
    return finds_ray<size>(
        pivoting.tableau(), this->end_at_artificial_bound(), this->scales(),
        [&](const auto& ray) { return is_ray(ray, matrix, u, working) && recedes(ray, rows); });
  }

  /// Keeps the factors only if their rows are still those of the set.
  void check_rows(const Set& set) {
    if constexpr (capacity > 0) this->follow_rows(Rows(set, Access::polyhedron(set).lower()));
  }

  /// Whether the multipliers that the last step predicted explain T at its end to rounding, in any
  /// units. If so, end.residual becomes a bound on the natural one. The end may have been `moved`
  /// by rounding.
  template <class Point>
  MINTY_DETAIL_HOT Outcome explain(const Set& set, const Point& start, Point& end, bool moved) {
    const auto& members = this->members();
    const auto& polyhedron = Access::polyhedron(set);
    this->scan_answer(Rows(set, start.x), end.x, moved);
    bool tight = capacity == 0 || !members.was_outside();
    Vec stationarity = end.u;
    Scalar largest = 0;  // multiplier
    for (int slot = 0; slot < members.size(); ++slot) {
      const Scalar multiplier = members[slot].multiplier;
      if (multiplier == 0) continue;
      const int i = members[slot].row;
      const auto row = row_from(polyhedron, i, end.x);
      const Scalar gap = magnitude(multiplier > 0 ? row.offset : row.floor);
      // The scan has counted the gap of each row that is met to rounding.
      tight = tight && gap <= members.rounding();
      add_scaled(stationarity, multiplier, polyhedron.normal[i]);
      largest = larger(largest, magnitude(multiplier));
    }
    Scalar length = 0;
    const Outcome outcome = test_stationarity(polyhedron, this->scales(), start, end, stationarity,
                                              end.u, tight, length);
    if (outcome != Outcome::explained) return outcome;
    end.residual =
        capped(length + epsilon<Scalar> * largest + (capacity > 0 ? this->shift_of_answer() : 0));
    return Outcome::explained;
  }
};

}  // namespace minty::detail
