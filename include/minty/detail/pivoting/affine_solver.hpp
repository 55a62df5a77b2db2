// Solves the linearised problem: the step d in a region for which u + M d meets the variational
// inequality. The unknowns are d and the change in the rows' multipliers, so both vanish at the
// solution and each further solve refines the last.
#pragma once

#include "minty/detail/pivoting/pivot_path.hpp"
#include "minty/detail/projection/region.hpp"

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
  Scalar scale(int j) const { return scale_[j]; }

  /// How far the solution moves when a row that pushes back moves by 1.
  Scalar sensitivity(int row) {
    const Column& column = tableau_.column(tableau_.place_of(pairs + N + row));
    Scalar largest = 0;
    for (int r = 0; r < tableau_.size(); ++r) {
      const int j = tableau_.basic(r);
      if (j < N) largest = larger(largest, magnitude(column[r]) * scale_[j]);
    }
    return largest * scale_[N + row];
  }

  /// N vectors of scratch space, for use while the tableau is invalid.
  Scalar* scratch(int index) { return tableau_.column(index).data; }

  /// Tries from the last basis or the current point, which finds the nearby solution. Failing
  /// that it starts from a corner, from which the path arrives on a bounded box with no equalities.
  MINTY_DETAIL_OUTLINE bool solve(const Mat& matrix, const Vec& u, const Constraints& region,
                                  Vec& step, bool from_corner = false) {
    Path path;
    if (factored_) from_corner = false;
    if (!factored_) choose_scales(matrix, region);
    const Scalar noise = load(u, region, path);
    for (;; from_corner = true) {
      place_nonbasic(N + region.rows, from_corner, path);
      if (favour_speed && from_corner) free_for_equalities(region, path);
      if (!factored_) factorise(matrix, region, path);
      factored_ = path.follow(tableau_, noise, !from_corner);
      if (factored_) break;
      if (from_corner) return false;
    }
    unload(region, path, step);
    return true;
  }

  /// Follows M += left right^T.
  void add_rank_one(const Vec& left, const Vec& right) {
    if (!factored_) return;
    Column scaled_left{};
    Column scaled_right{};
    for (int j = 0; j < N; ++j) {
      scaled_left[j] = scale_[j] * left[j];
      scaled_right[j] = scale_[j] * right[j];
    }
    factored_ = tableau_.add_rank_one(scaled_left, scaled_right);
  }

 private:
  enum class Side : std::uint8_t { between, lower, upper };

  /// Brings the diagonal and each row to about 1, so that tolerances hold in any units.
  void choose_scales(const Mat& matrix, const Constraints& region) {
    for (int j = 0; j < N; ++j) {
      const Scalar largest = largest_magnitude(matrix[j]);
      Scalar size = magnitude(matrix[j][j]);
      if (size <= 32 * Precision<Scalar>::root_epsilon * largest) size = largest;
      scale_[j] = size > epsilon<Scalar> * epsilon<Scalar> ? 1 / root(size) : 1;
    }
    for (int i = 0; i < smaller(region.rows, MaxRows); ++i) {
      Scalar largest = 0;
      for (int j = 0; j < N; ++j) {
        largest = larger(largest, magnitude((*region.row[i].normal)[j]) * scale_[j]);
      }
      scale_[N + i] = largest > 0 ? 1 / largest : 1;
    }
  }

  /// Returns the rounding of u and of the offsets, by which redundant conditions can disagree.
  Scalar load(const Vec& u, const Constraints& region, Path& path) const {
    Vec force = u;
    for (int i = 0; i < smaller(region.rows, MaxRows); ++i) {
      add_scaled(force, multiplier_[i], *region.row[i].normal);
      path.lower[N + i] = region.row[i].equality ? -huge<Scalar> : -multiplier_[i] / scale_[N + i];
      path.upper[N + i] = huge<Scalar>;
      path.constant[N + i] = smaller(region.row[i].offset * scale_[N + i], huge<Scalar> / 2);
    }
    Scalar extent = 0;
    for (int j = 0; j < N; ++j) {
      const Scalar inverse = 1 / scale_[j];
      path.lower[j] = larger(region.lower[j] * inverse, -huge<Scalar>);
      path.upper[j] = smaller(region.upper[j] * inverse, huge<Scalar>);
      path.constant[j] = force[j] * scale_[j];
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

  /// A corner of the set lies on its equalities, so each takes one boxed variable off its bound.
  /// Otherwise the path can miss on an indefinite problem, and leave it to the cut steps.
  static void free_for_equalities(const Constraints& region, Path& path) {
    for (int i = 0; i < smaller(region.rows, MaxRows); ++i) {
      for (int j = 0; region.row[i].equality && j < N; ++j) {
        const Scalar half = (path.upper[j] - path.lower[j]) / 2;
        if ((*region.row[i].normal)[j] == 0 || is_absent(half) || path.is_between(j)) continue;
        path.z[j] = path.lower[j] + half;
        if (half > 0) break;
      }
    }
  }

  MINTY_DETAIL_OUTLINE void fill(const Mat& matrix, const Constraints& region) {
    const int rows = smaller(region.rows, MaxRows);
    tableau_.reset(N + rows);
    for (int j = 0; j < N + rows; ++j) {
      Column& column = tableau_.column(j);
      for (int i = N; i < pairs; ++i) column[i] = 0;
      const Vec& source = j < N ? matrix[j] : *region.row[j - N].normal;
      for (int i = 0; i < N; ++i) column[i] = scale_[j] * (scale_[i] * source[i]);
    }
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < N; ++j) tableau_.column(j)[N + i] = -tableau_.column(N + i)[j];
    }
  }

  /// Makes each z that is between its bounds basic, by Gauss-Jordan steps with row pivoting. If
  /// they are singular none is made basic, and the path brings in those that it needs.
  void factorise(const Mat& matrix, const Constraints& region, const Path& path) {
    fill(matrix, region);
    Array<std::int16_t, pairs> open;        // the pairs to bring in; then the rows still to be used
    if constexpr (pairs == 1) open[0] = 0;  // GCC cannot see that it is set before it is read
    int count = 0;
    for (int i = 0; i < tableau_.size(); ++i) {
      if (path.is_between(i)) open[count++] = static_cast<std::int16_t>(i);
    }
    for (int j = 0; count > 0; ++j) {
      if (!path.is_between(j)) continue;
      const Column& column = tableau_.column(j);
      int best = 0;
      for (int i = 1; i < smaller(count, pairs); ++i) {
        if (magnitude(column[open[i]]) > magnitude(column[open[best]])) best = i;
      }
      if (magnitude(column[open[best]]) < Precision<Scalar>::root_epsilon) {
        fill(matrix, region);
        return;
      }
      tableau_.exchange(open[best], j);
      open[best] = open[--count];
    }
  }

  void unload(const Constraints& region, const Path& path, Vec& step) {
    for (int i = 0; i < tableau_.size(); ++i) {
      const bool low = path.z[i] <= path.lower[i];
      const bool high = path.z[i] >= path.upper[i];
      side_[i] = low ? Side::lower : (high ? Side::upper : Side::between);
      const Scalar change = path.z[i] * scale_[i];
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
  Column scale_{};
  Table tableau_;
};

}  // namespace minty::detail
