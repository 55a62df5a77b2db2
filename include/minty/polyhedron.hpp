#pragma once

#include "minty/detail/core/array.hpp"
#include "minty/status.hpp"

namespace minty {
namespace detail {

template <class Scalar, int N, int MaxRows>
struct PolyhedronData {
  constexpr PolyhedronData() {
    for (int j = 0; j < N; ++j) {
      lower[j] = -huge<Scalar>;
      upper[j] = huge<Scalar>;
    }
  }

  /// Keeps the first fault, since later ones may only follow from it.
  bool refuse(Status cause) {
    if (fault == ok) fault = cause;
    return false;
  }

  int rows = 0;
  Status fault = ok;
  Array<bool, MaxRows> equality{};
  Array<Scalar, N> lower{};
  Array<Scalar, N> upper{};
  Array<Scalar, MaxRows> offset{};
  Array<Scalar, MaxRows> factor{};            // that scaled the row as it was given
  Array<Array<Scalar, N>, MaxRows> normal{};  // of length 1, or 0
};

}  // namespace detail

/// The set { x : lower <= x <= upper, a_i . x <= b_i or a_i . x = b_i }. It starts as all of R^N.
///
/// A call that is given bad data returns false, and the set remembers: every solve on it is refused
/// with the cause until clear().
template <class ScalarType, int N, int MaxRows = 0>
class Polyhedron {
  static_assert(detail::check_sizes<ScalarType, N, MaxRows>());

 public:
  using Scalar = ScalarType;
  static constexpr int variables = N;
  static constexpr int max_rows = MaxRows;

  /// Either side may be infinite, and equal sides fix a variable.
  bool set_bounds(const Vector<Scalar, N>& lower, const Vector<Scalar, N>& upper) {
    bool accepted = true;
    for (int j = 0; j < N; ++j)
      accepted = set_bound(j, lower.data()[j], upper.data()[j]) && accepted;
    return accepted;
  }

  MINTY_DETAIL_OUTLINE bool set_bound(int variable, Scalar lower, Scalar upper) {
    if (variable < 0 || variable >= N || detail::is_nan(lower) || detail::is_nan(upper)) {
      return polyhedron_.refuse(Status::invalid_set);
    }
    const Scalar low = detail::as_limit(lower);
    const Scalar high = detail::as_limit(upper);
    if (low > high) return polyhedron_.refuse(Status::crossed_bounds);
    if (low == detail::huge<Scalar> || high == -detail::huge<Scalar>) {
      return polyhedron_.refuse(Status::invalid_set);
    }
    polyhedron_.lower[variable] = low;
    polyhedron_.upper[variable] = high;
    return true;
  }

  /// Adds a . x <= b as row number rows(). A b of +infinity switches the row off.
  bool add_inequality(const Vector<Scalar, N>& a, Scalar b) { return add_row(a, b, false); }

  /// Adds a . x = b as row number rows().
  bool add_equality(const Vector<Scalar, N>& a, Scalar b) { return add_row(a, b, true); }

  /// Replaces the b of a row. A warm start keeps its factors across this.
  MINTY_DETAIL_OUTLINE bool set_rhs(int row, Scalar b) {
    if (row < 0 || row >= rows() || detail::is_nan(b)) {
      return polyhedron_.refuse(Status::invalid_set);
    }
    const Scalar limit = detail::as_limit(b);
    const Scalar offset =
        detail::is_finite(limit) ? detail::as_limit(limit * polyhedron_.factor[row]) : limit;
    if (!detail::is_finite(offset) && (offset < 0 || polyhedron_.equality[row])) {
      return polyhedron_.refuse(Status::invalid_set);
    }
    polyhedron_.offset[row] = offset;
    return true;
  }

  /// Back to all of R^N, with no fault.
  void clear() { polyhedron_ = {}; }

  int rows() const { return detail::smaller(polyhedron_.rows, MaxRows); }

  /// False once bad data was given. A valid set can still be empty.
  bool valid() const { return polyhedron_.fault == detail::ok; }

 private:
  friend struct detail::Access;
  template <class, int, int, int>
  friend class ConvexSet;

  MINTY_DETAIL_OUTLINE bool add_row(const Vector<Scalar, N>& a, Scalar b, bool equality) {
    const int row = polyhedron_.rows;
    if (MaxRows == 0 || row >= MaxRows) return polyhedron_.refuse(Status::over_capacity);
    detail::Array<Scalar, N>& normal = polyhedron_.normal[row];
    std::memcpy(normal.data, a.data(), sizeof normal);
    if (!detail::all_finite(normal)) return polyhedron_.refuse(Status::invalid_set);
    polyhedron_.factor[row] = detail::largest_magnitude(normal) > 0 ? detail::normalise(normal) : 1;
    polyhedron_.equality[row] = equality;
    ++polyhedron_.rows;
    return set_rhs(row, b);
  }

  detail::PolyhedronData<Scalar, N, MaxRows> polyhedron_;
};

}  // namespace minty
