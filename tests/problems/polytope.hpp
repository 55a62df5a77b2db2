// A set as plain data, from which both minty's set and the independent checks are built.
#pragma once

#include <array>
#include <limits>

#include "minty/polyhedron.hpp"

namespace problems {

template <class Scalar, int N, int MaxRows>
struct Polytope {
  using Vec = minty::Vector<Scalar, N>;
  static constexpr Scalar infinity = std::numeric_limits<Scalar>::infinity();
  /// floor <= a . x <= b, or a . x = b
  struct Row {
    Scalar least() const { return equality ? b : floor; }

    Vec a;
    Scalar b;
    bool equality;
    Scalar floor = -infinity;
  };

  void box(Scalar low, Scalar high) {
    lower.setConstant(low);
    upper.setConstant(high);
  }
  void add(const Vec& a, Scalar b, bool equality = false) { row(rows++) = {a, b, equality}; }
  void add_range(const Vec& a, Scalar floor, Scalar b) { row(rows++) = {a, b, false, floor}; }
  Row& row(int i) { return storage[static_cast<std::size_t>(i)]; }
  const Row& row(int i) const { return storage[static_cast<std::size_t>(i)]; }

  template <class Set = minty::Polyhedron<Scalar, N, MaxRows>>
  Set set() const {
    Set result;
    result.set_bounds(lower, upper);
    add_rows_to(result);
    return result;
  }

  template <class Set>
  void add_rows_to(Set& target) const {
    for (int i = 0; i < rows; ++i) {
      if (row(i).equality) {
        target.add_equality(row(i).a, row(i).b);
      } else if (row(i).floor > -infinity) {
        target.add_range(row(i).a, row(i).floor, row(i).b);
      } else {
        target.add_inequality(row(i).a, row(i).b);
      }
    }
  }

  Vec lower = Vec::Constant(-infinity);
  Vec upper = Vec::Constant(infinity);
  std::array<Row, static_cast<std::size_t>(MaxRows + 1)> storage{};
  int rows = 0;
};

}  // namespace problems
