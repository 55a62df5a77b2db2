// Solves the linearised problem: the step d in a region for which u + M d meets the variational
// inequality. The unknowns are d and the change in the rows' multipliers, so both vanish at the
// solution and each further solve refines the last.
#pragma once

#include "minty/detail/pivoting/first_basis.hpp"
#include "minty/detail/pivoting/scales.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxRows>
class AffineSolver {
  static constexpr int pairs = N + MaxRows;
  using Table = Tableau<Scalar, pairs, N>;
  using Path = PivotPath<Scalar, pairs, N>;
  using Column = Array<Scalar, pairs>;
  using Constraints = Region<Scalar, N>;

 public:
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;

  /// Must be called when M or the normals of the rows change, except through add_rank_one.
  void invalidate() { factored_ = false; }

  MINTY_DETAIL_SHARED void reset() {
    factored_ = false;
    multiplier_ = {};
  }

  Scalar multiplier(int row) const { return multiplier_[row]; }
  /// A length in which variable j has about unit effect on T.
  Scalar scale(int j) const { return scales_.column[j]; }
  /// The root of the move in variable j that about balances a unit of its own entry of T.
  Scalar unit(int j) const { return root(scales_.column[j] * scales_.row[j]); }

  /// How far the solution moves when a row that pushes back moves by 1.
  Scalar sensitivity(int row) {
    const Column& column = tableau_.column(tableau_.place_of(pairs + N + row));
    Scalar largest = 0;
    for (int r = 0; r < tableau_.size(); ++r) {
      const int j = tableau_.basic(r);
      if (j < N) largest = larger(largest, magnitude(column[r]) * scales_.column[j]);
    }
    return largest * scales_.row[N + row];
  }

  /// N vectors of scratch space, for use while the tableau is invalid.
  Scalar* scratch(int index) { return tableau_.column(index).data; }

  /// Tries from the last basis or the current point, which finds the nearby solution. Failing
  /// that it starts from a corner, from which the path arrives on a bounded box with no equalities.
  /// Last, it lets the path from the current point wander.
  MINTY_DETAIL_OUTLINE bool solve(const Mat& matrix, const Vec& u, const Constraints& region,
                                  Vec& step, bool from_corner = false) {
    Path path;
    if (!factored_) scales_.choose(matrix, u, region);
    const Scalar noise = load(u, region, path);
    for (int attempt = from_corner && !factored_ ? corner : nearby; attempt <= wandering;
         ++attempt) {
      place_nonbasic(N + region.rows, attempt == corner, path);
      if (!factored_) factorise(matrix, region, path);
      factored_ = path.follow(tableau_, noise, attempt == nearby);
      if (factored_) {
        unload(region, path, step);
        break;
      }
    }
    return factored_;
  }

  /// Follows M += left right^T.
  void add_rank_one(const Vec& left, const Vec& right) {
    if (!factored_) return;
    Column scaled_left;
    Column scaled_right;
    set_zero(scaled_left);
    set_zero(scaled_right);
    for (int j = 0; j < N; ++j) {
      scaled_left[j] = scales_.row[j] * left[j];
      scaled_right[j] = scales_.column[j] * right[j];
    }
    factored_ = tableau_.add_rank_one(scaled_left, scaled_right);
  }

 protected:
  Table& tableau() { return tableau_; }
  const Scales<Scalar, N, MaxRows>& scales() const { return scales_; }

 private:
  enum class Side : std::uint8_t { between, lower, upper };
  enum Attempt { nearby, corner, wandering };

  /// Returns the rounding of u and of the offsets, by which redundant conditions can disagree.
  Scalar load(const Vec& u, const Constraints& region, Path& path) const {
    Vec force = u;
    for (int i = 0; i < smaller(region.rows, MaxRows); ++i) {
      add_scaled(force, multiplier_[i], *region.row[i].normal);
      path.lower[N + i] =
          region.row[i].equality ? -huge<Scalar> : -multiplier_[i] / scales_.column[N + i];
      path.upper[N + i] = huge<Scalar>;
      path.constant[N + i] = smaller(region.row[i].offset * scales_.row[N + i], huge<Scalar> / 2);
    }
    Scalar extent = 0;
    for (int j = 0; j < N; ++j) {
      const Scalar inverse = 1 / scales_.column[j];
      path.lower[j] = is_absent(region.lower[j]) ? -huge<Scalar> : region.lower[j] * inverse;
      path.upper[j] = is_absent(region.upper[j]) ? huge<Scalar> : region.upper[j] * inverse;
      path.constant[j] = force[j] * scales_.row[j];
      extent = larger(extent, magnitude((*region.origin)[j]) * inverse);
    }
    return 2 * epsilon<Scalar> * extent;
  }

  /// On the last basis's sides, at the current point, or at the corner that T pushes toward.
  void place_nonbasic(int size, bool from_corner, Path& path) const {
    for (int i = 0; i < size; ++i) {
      Scalar bound = 0;
      if (from_corner) {
        const bool up =
            !is_absent(path.upper[i]) && (path.constant[i] < 0 || is_absent(path.lower[i]));
        bound = up ? path.upper[i] : path.lower[i];
      } else if (factored_ && side_[i] != Side::between) {
        bound = side_[i] == Side::lower ? path.lower[i] : path.upper[i];
      }
      path.z[i] = is_absent(bound) ? 0 : bound;
    }
  }

  MINTY_DETAIL_ONCE void fill(const Mat& matrix, const Constraints& region) {
    const int rows = smaller(region.rows, MaxRows);
    tableau_.reset(N + rows);
    for (int j = 0; j < N + rows; ++j) {
      Column& column = tableau_.column(j);
      for (int i = N; i < pairs; ++i) column[i] = 0;
      const Vec& source = j < N ? matrix[j] : *region.row[j - N].normal;
      const Scalar scale = scales_.column[j];
      for (int i = 0; i < N; ++i) column[i] = scale * (scales_.row[i] * source[i]);
      for (int i = 0; j >= N && i < N; ++i) {
        tableau_.column(i)[j] = -scales_.row[j] * (scales_.column[i] * source[i]);
      }
    }
  }

  /// Makes each z that is between its bounds basic. If those are singular it does so for the ones
  /// with no bounds, and the path brings in the others as it needs them.
  MINTY_DETAIL_ONCE void factorise(const Mat& matrix, const Constraints& region, const Path& path) {
    for (const bool unbounded_only : {false, true}) {
      fill(matrix, region);
      if (enter_first_basis(tableau_, path, unbounded_only)) return;
    }
  }

  void unload(const Constraints& region, const Path& path, Vec& step) {
    for (int i = 0; i < tableau_.size(); ++i) {
      const bool low = path.z[i] <= path.lower[i];
      const bool high = path.z[i] >= path.upper[i];
      side_[i] = low ? Side::lower : (high ? Side::upper : Side::between);
      const Scalar change = path.z[i] * scales_.column[i];
      if (i < N) {
        step[i] = low ? region.lower[i] : (high ? region.upper[i] : change);
      } else if (i < pairs) {
        multiplier_[i - N] = low ? 0 : multiplier_[i - N] + change;
      }
    }
  }

  bool factored_ = false;
  Array<Side, pairs> side_{};
  Array<Scalar, MaxRows> multiplier_{};
  Scales<Scalar, N, MaxRows> scales_;
  Table tableau_;
};

}  // namespace minty::detail
