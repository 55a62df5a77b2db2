#pragma once

#include "minty/detail/core/array.hpp"
#include "minty/status.hpp"

namespace minty {
namespace detail {

template <class Scalar, int N>
constexpr Array<Scalar, N> filled(Scalar value) {
  Array<Scalar, N> result{};
  for (int j = 0; j < N; ++j) result[j] = value;
  return result;
}

/// All of R^N is all zero bits, so that a static set needs no image in flash.
template <class Scalar, int N, int MaxRows>
class PolyhedronData {
 public:
  using Vec = Array<Scalar, N>;

  const Vec& lower() const { return bounded_ ? lower_ : no_lower; }
  const Vec& upper() const { return bounded_ ? upper_ : no_upper; }
  Status fault() const { return static_cast<Status>(fault_ ^ no_fault); }

  void clear() {
    rows = 0;
    fault_ = 0;
    bounded_ = false;
  }

  void set_bound(int variable, Scalar low, Scalar high) {
    if (!std::exchange(bounded_, true)) {
      copy(lower_, no_lower);
      copy(upper_, no_upper);
    }
    lower_[variable] = low;
    upper_[variable] = high;
  }

  /// Keeps the first fault, since later ones may only follow from it.
  MINTY_DETAIL_OUTLINE bool refuse(Status cause) {
    if (fault_ == 0) fault_ = static_cast<std::uint8_t>(cause) ^ no_fault;
    return false;
  }

  /// Whether two limits, from -huge to huge, leave a finite value. If not, they are refused.
  MINTY_DETAIL_SHARED bool accepts(Scalar low, Scalar high) {
    if (low > high) return refuse(Status::crossed_bounds);
    return (low < huge<Scalar> && high > -huge<Scalar>) || refuse(Status::invalid_set);
  }

  int rows = 0;
  // Row i is floor <= normal . x <= offset.
  Array<Scalar, MaxRows> floor{};
  Array<Scalar, MaxRows> offset{};
  Array<Scalar, MaxRows> factor{};  // that scaled the row as it was given
  Array<Vec, MaxRows> normal{};     // of length 1, or 0; in a SoftPolyhedron about 1

 private:
  static constexpr auto no_fault = static_cast<std::uint8_t>(ok);
  static constexpr Vec no_lower = filled<Scalar, N>(-huge<Scalar>);
  static constexpr Vec no_upper = filled<Scalar, N>(huge<Scalar>);

  std::uint8_t fault_ = 0;
  bool bounded_ = false;
  Vec lower_{};
  Vec upper_{};
};

}  // namespace detail

/// The set of x within bounds, and within rows a . x <= b, a . x = b or lower <= a . x <= upper. It
/// starts as all of R^N.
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

  /// The same two bounds for every variable.
  template <class Lower, class Upper,
            class = std::enable_if_t<std::is_arithmetic_v<Lower> && std::is_arithmetic_v<Upper>>>
  bool set_bounds(Lower lower, Upper upper) {
    return set_bounds(Vector<Scalar, N>::Constant(static_cast<Scalar>(lower)),
                      Vector<Scalar, N>::Constant(static_cast<Scalar>(upper)));
  }

  MINTY_DETAIL_OUTLINE bool set_bound(int variable, Scalar lower, Scalar upper) {
    if (variable < 0 || variable >= N || detail::is_nan(lower) || detail::is_nan(upper)) {
      return polyhedron_.refuse(Status::invalid_set);
    }
    const Scalar low = detail::as_limit(lower);
    const Scalar high = detail::as_limit(upper);
    if (!polyhedron_.accepts(low, high)) return false;
    polyhedron_.set_bound(variable, low, high);
    return true;
  }

  /// Adds a . x <= b as row number rows(). A b of +infinity switches the row off.
  bool add_inequality(const Vector<Scalar, N>& a, Scalar b) {
    return add_range(a, -detail::huge<Scalar>, b);
  }

  /// Adds a . x = b as row number rows().
  bool add_equality(const Vector<Scalar, N>& a, Scalar b) { return add_range(a, b, b); }

  /// Adds lower <= a . x <= upper as row number rows(). Either side may be infinite.
  bool add_range(const Vector<Scalar, N>& a, Scalar lower, Scalar upper) {
    return add_row<false>(a, lower, upper);
  }

  /// Replaces the b of a row: its upper side, or both if they are equal. A warm start keeps its
  /// factors across this.
  MINTY_DETAIL_OUTLINE bool set_rhs(int row, Scalar b) {
    if (row < 0 || row >= rows() || detail::is_nan(b)) {
      return polyhedron_.refuse(Status::invalid_set);
    }
    const Scalar offset = in_row(row, b);
    const Scalar floor = polyhedron_.floor[row];
    return store(row, floor == polyhedron_.offset[row] ? offset : floor, offset);
  }

  /// Replaces both sides of a row.
  bool set_range(int row, Scalar lower, Scalar upper) {
    if (row < 0 || row >= rows()) return polyhedron_.refuse(Status::invalid_set);
    return place(row, lower, upper);
  }

  /// Back to all of R^N, with no fault.
  void clear() { polyhedron_.clear(); }

  int rows() const { return detail::smaller(polyhedron_.rows, MaxRows); }

  /// False once bad data was given. A valid set can still be empty.
  bool valid() const { return polyhedron_.fault() == detail::ok; }

 private:
  friend struct detail::Access;
  template <class, int, int, int>
  friend class ConvexSet;
  template <class, int, int, int>
  friend class SoftPolyhedron;

  /// `Exactly` scales it by a power of two, so that rows that are dependent stay so.
  template <bool Exactly>
  MINTY_DETAIL_OUTLINE bool add_row(const Vector<Scalar, N>& a, Scalar lower, Scalar upper) {
    const int row = polyhedron_.rows;
    if (MaxRows == 0 || row >= MaxRows) return polyhedron_.refuse(Status::over_capacity);
    detail::Array<Scalar, N>& normal = polyhedron_.normal[row];
    Scalar& factor = polyhedron_.factor[row];
    // A shortcut for the usual row, where flash does not count.
    constexpr bool is_quick = detail::favour_speed && !Exactly;
    const Scalar squares = is_quick ? detail::dot<N>(a.data(), a.data()) : 0;
    if (is_quick && detail::is_finite(squares) && squares > 1 / detail::huge<Scalar>) {
      const Scalar inverse = factor = 1 / detail::root(squares);
      detail::set_scaled<N>(normal.data, inverse, a.data());
    } else {
      std::memcpy(normal.data, a.data(), sizeof normal);
      if (!detail::all_finite(normal)) return polyhedron_.refuse(Status::invalid_set);
      factor = Exactly ? detail::normalise_exactly(normal) : detail::normalise(normal);
      if (!detail::is_finite(factor) && detail::largest_magnitude(normal) == 0) factor = 1;
    }
    ++polyhedron_.rows;
    return place(row, lower, upper);
  }

  /// A side as the row is stored.
  MINTY_DETAIL_SHARED Scalar in_row(int row, Scalar side) const {
    return detail::as_limit(detail::is_finite(side) ? side * polyhedron_.factor[row] : side);
  }

  bool place(int row, Scalar lower, Scalar upper) {
    if (detail::is_nan(lower) || detail::is_nan(upper))
      return polyhedron_.refuse(Status::invalid_set);
    return store(row, in_row(row, lower), in_row(row, upper));
  }

  EIGEN_ALWAYS_INLINE bool store(int row, Scalar floor, Scalar offset) {
    if (!polyhedron_.accepts(floor, offset)) return false;
    polyhedron_.floor[row] = floor;
    polyhedron_.offset[row] = offset;
    return true;
  }

  detail::PolyhedronData<Scalar, N, MaxRows> polyhedron_;
};

}  // namespace minty
