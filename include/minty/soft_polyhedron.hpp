// A polyhedron whose rows may give way at a price, with no slack variables.
//
//   using Set = minty::SoftPolyhedron<float, 2, 3>;  // <Scalar, N, MaxRows>
//   Set set;
//   set.set_bounds(0, 1);
//   set.add_soft_equality(Vec(1, 1), demand, 100.0F);  // each unit of shortfall costs 100
//   set.add_absolute(Vec(1, 0), 0, 0.1F);              // the cost 0.1 |x0|
//   static minty::SolverFor<Set> solver;
//   const auto result = solver.solve(op, set, start);
//
// The subdifferential of the rows' costs joins T, and every player of a game pays them.
#pragma once

#include "minty/detail/soft/soft_geometry.hpp"
#include "minty/polyhedron.hpp"

namespace minty {

/// Has all the calls of Polyhedron, and remembers bad data in the same way. Up to MaxSoft of its
/// rows may be soft. It is no Polyhedron, so that no method can take it and overlook them.
template <class ScalarType, int N, int MaxRows, int MaxSoft = MaxRows>
class SoftPolyhedron : private Polyhedron<ScalarType, N, MaxRows> {
  static_assert(MaxSoft >= 1 && MaxSoft <= MaxRows, "minty: MaxSoft must be from 1 to MaxRows");
  using Base = Polyhedron<ScalarType, N, MaxRows>;

 public:
  using Scalar = ScalarType;
  using Base::max_rows;
  using Base::rows;
  using Base::set_bound;
  using Base::set_bounds;
  using Base::valid;
  using Base::variables;

  bool add_inequality(const Vector<Scalar, N>& a, Scalar b) { return add_range(a, -none, b); }
  bool add_equality(const Vector<Scalar, N>& a, Scalar b) { return add_range(a, b, b); }

  MINTY_DETAIL_OUTLINE bool add_range(const Vector<Scalar, N>& a, Scalar lower, Scalar upper) {
    const int row = rows();
    const bool accepted = Base::template add_row<true>(a, lower, upper);
    if (rows() > row) soft_.add(this->polyhedron_, row);
    return accepted;
  }

  /// Breaking the row by s, in its own units, now costs linear s + quadratic s^2 / 2. The weights
  /// must be at least 0, and `quadratic` finite. A `linear` of infinity makes the row hard.
  MINTY_DETAIL_OUTLINE bool soften(int row, Scalar linear, Scalar quadratic = 0) {
    if (row < 0 || row >= rows() || !detail::Softness<Scalar>{linear, quadratic}.is_sound())
      return this->polyhedron_.refuse(Status::invalid_set);
    const Scalar length = 1 / this->polyhedron_.factor[row];
    const detail::Softness<Scalar> stored{detail::is_finite(linear) ? linear * length : none,
                                          quadratic * length * length};
    const int count =
        soft_.count + (detail::is_finite(stored.linear) ? 1 : 0) - (soft_.is_soft(row) ? 1 : 0);
    if (!stored.is_sound()) return this->polyhedron_.refuse(Status::invalid_set);
    if (count > MaxSoft) return this->polyhedron_.refuse(Status::over_capacity);
    soft_.count = count;
    soft_.softness[row] = stored;
    soft_.show_sides(this->polyhedron_, row, !soft_.is_soft(row));
    return true;
  }

  /// Each adds a row, and softens it.
  bool add_soft_inequality(const Vector<Scalar, N>& a, Scalar b, Scalar linear,
                           Scalar quadratic = 0) {
    return add_soft_range(a, -none, b, linear, quadratic);
  }
  bool add_soft_equality(const Vector<Scalar, N>& a, Scalar b, Scalar linear,
                         Scalar quadratic = 0) {
    return add_soft_range(a, b, b, linear, quadratic);
  }
  bool add_soft_range(const Vector<Scalar, N>& a, Scalar lower, Scalar upper, Scalar linear,
                      Scalar quadratic = 0) {
    return add_range(a, lower, upper) && soften(rows() - 1, linear, quadratic);
  }

  /// Adds the cost weight |a . x - b|, as a row.
  bool add_absolute(const Vector<Scalar, N>& a, Scalar b, Scalar weight) {
    return add_soft_equality(a, b, weight);
  }

  /// Adds the cost weight max(0, a . x - b), as a row.
  bool add_hinge(const Vector<Scalar, N>& a, Scalar b, Scalar weight) {
    return add_soft_inequality(a, b, weight);
  }

  bool set_rhs(int row, Scalar b) {
    return move_sides(row, [&] { return Base::set_rhs(row, b); });
  }
  bool set_range(int row, Scalar lower, Scalar upper) {
    return move_sides(row, [&] { return Base::set_range(row, lower, upper); });
  }

  /// Back to all of R^N, with no fault.
  void clear() {
    Base::clear();
    soft_.count = 0;
  }

  /// By how much x breaks each row, in the row's own units. It is 0 for a row that is met to
  /// rounding.
  Vector<Scalar, MaxRows> violations(const Vector<Scalar, N>& x) const {
    detail::Array<Scalar, MaxRows> amounts{};
    const auto point = detail::to_array(x);
    detail::Snapping<Scalar, N> snapping(point);
    for (int i = 0; i < rows(); ++i) {
      const auto row = detail::given_row(*this, i).seen_from(point);
      amounts[i] =
          detail::magnitude(detail::violation_of(row, snapping)) / this->polyhedron_.factor[i];
    }
    return detail::to_vector(amounts);
  }

 private:
  friend struct detail::Access;
  using HardPart = Base;

  static constexpr Scalar none = detail::huge<Scalar>;

  template <class Move>
  bool move_sides(int row, const Move& move) {
    if (row < 0 || row >= rows()) return this->polyhedron_.refuse(Status::invalid_set);
    soft_.show_sides(this->polyhedron_, row, true);
    const bool accepted = move();
    soft_.keep_sides(this->polyhedron_, row);
    soft_.show_sides(this->polyhedron_, row, !soft_.is_soft(row));
    return accepted;
  }

  detail::SoftData<Scalar, MaxRows> soft_;
};

}  // namespace minty
