// The solution of the linearised problem on a set. This is the polyhedral form; convex_set.hpp
// brings the curved one.
#pragma once

#include "minty/detail/pivoting/affine_solver.hpp"
#include "minty/detail/pivoting/ray.hpp"

namespace minty::detail {

template <class Set>
class NewtonStep : public AffineSolver<typename Set::Scalar, Set::variables, Set::max_rows> {
  using Scalar = typename Set::Scalar;
  using Vec = Array<Scalar, Set::variables>;
  using Mat = Columns<Scalar, Set::variables>;

 public:
  /// step = the move from x after which u + matrix step solves the problem. False if none is found.
  bool find(const Set& set, const Mat& matrix, const Vec& x, const Vec& u, Vec& step,
            bool from_corner) {
    RegionBuffer<Scalar, Set::variables, Set::max_rows> region;
    region.describe(Access::polyhedron(set), x, false);
    return this->solve(matrix, u, region, step, from_corner);
  }

  /// Whether the last path's tableau shows that u + matrix (y - x) has no solution on the set.
  MINTY_DETAIL_OUTLINE bool disproves(const Set& set, const Mat& matrix, const Vec& x,
                                      const Vec& u) {
    RegionBuffer<Scalar, Set::variables, Set::max_rows> region;
    region.describe(Access::polyhedron(set), x, false);
    return finds_ray(this->tableau(), this->scales(), matrix, u, region);
  }

  /// Keeps the factors only if the rows are those they were built for. A change that slipped
  /// through the checksum would cost a wasted trial, never a wrong answer.
  void check_rows(const Set& set) {
    if constexpr (Set::max_rows > 0) {
      const auto& polyhedron = Access::polyhedron(set);
      static constexpr Vec weights = irregular_rates<Scalar, Set::variables>();
      Scalar sum = 0;
      for (int i = 0; i < set.rows(); ++i) {
        const Scalar kind = is_absent(polyhedron.offset[i]) ? 1 : (polyhedron.equality[i] ? 2 : 3);
        sum += (kind + dot(weights, polyhedron.normal[i])) / static_cast<Scalar>(i + 3);
      }
      if (sum != checksum_ || rows_ != set.rows()) this->reset();
      checksum_ = sum;
      rows_ = set.rows();
    }
  }

  /// What the multipliers that the last step predicted leave of -u, which saves a projection; the
  /// largest of them; and how far the rows' rounding may move the answer. False if they are not
  /// those of tight rows. `region` describes the set from the step's end.
  bool explains(const Region<Scalar, Set::variables>& region, const Vec& u, Vec& excess,
                Scalar& force, Scalar& shift) {
    copy(excess, scaled(Scalar{-1}, u));
    force = 0;
    shift = region.rounding;
    for (int i = 0; i < smaller(region.rows, Set::max_rows); ++i) {
      const Scalar multiplier = this->multiplier(i);
      if (multiplier == 0) continue;
      if (region.row[i].offset != 0 || (multiplier < 0 && !region.row[i].equality)) return false;
      add_scaled(excess, -multiplier, *region.row[i].normal);
      force = larger(force, magnitude(multiplier));
      shift += this->sensitivity(i) * region.rounding;
    }
    return !region.outside;
  }

 private:
  Scalar checksum_ = 0;
  int rows_ = 0;
};

}  // namespace minty::detail
