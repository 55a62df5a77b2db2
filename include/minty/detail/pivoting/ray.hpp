// A proof that an affine problem has no solution: a direction in which the set has no end, and in
// which T pushes everywhere. Where M is monotone, the path ends on one.
#pragma once

#include "minty/detail/pivoting/scales.hpp"
#include "minty/detail/pivoting/tableau.hpp"

namespace minty::detail {

/// A sum that knows how much of it may be rounding.
template <class Scalar>
struct RoundedSum {
  static constexpr Scalar rounding = 32 * epsilon<Scalar>;

  MINTY_DETAIL_KERNEL void add(Scalar a, Scalar b) {
    sum += a * b;
    terms += magnitude(a * b);
  }
  Scalar value() const { return magnitude(sum) > rounding * terms ? sum : 0; }

  Scalar sum = 0;
  Scalar terms = 0;
};

/// `ray` is a direction, and then a weight for each row. At a solution, T along such a direction
/// and the weighted slacks add up to at least zero. True if they cannot, anywhere in the bounds.
template <class Scalar, int N, int K>
MINTY_DETAIL_OUTLINE bool is_ray(const Array<Scalar, K>& ray, const Columns<Scalar, N>& matrix,
                                 const Array<Scalar, N>& u, const Region<Scalar, N>& region) {
  const int rows = smaller(region.rows, K - N);
  RoundedSum<Scalar> most;
  for (int j = 0; j < N; ++j) {
    if (ray[j] != 0 && !is_absent(ray[j] > 0 ? region.upper[j] : region.lower[j])) return false;
    RoundedSum<Scalar> slope;
    for (int i = 0; i < N + rows; ++i) {
      slope.add(ray[i], i < N ? matrix[j][i] : -(*region.row[i - N].normal)[j]);
    }
    const Scalar reach = slope.value() > 0 ? region.upper[j] : region.lower[j];
    if (slope.value() != 0 && is_absent(reach)) return false;
    most.add(slope.value(), reach);
    most.add(ray[j], u[j]);
    most.terms += slope.terms * magnitude((*region.origin)[j]);
  }
  for (int i = 0; i < rows; ++i) {
    const auto& row = region.row[i];
    RoundedSum<Scalar> rise;
    for (int j = 0; j < N; ++j) rise.add(ray[j], (*row.normal)[j]);
    if (row.equality ? rise.value() != 0 : rise.value() > 0 || ray[N + i] < 0) return false;
    most.add(ray[N + i], row.offset);
  }
  return most.value() < 0;
}

/// Tries each column of the tableau, where a path leaves its ray, and each row, where equations
/// leave their contradiction.
template <class Scalar, int N, int MaxRows, int K>
bool finds_ray(Tableau<Scalar, K, N>& tableau, const Scales<Scalar, N, MaxRows>& scales,
               const Columns<Scalar, N>& matrix, const Array<Scalar, N>& u,
               const Region<Scalar, N>& region) {
  const int size = tableau.size();
  for (int variable = 0; variable < 2 * K; ++variable) {
    if (tableau.pair_of(variable) >= size) continue;
    const bool by_row = tableau.is_basic(variable);
    const int place = tableau.place_of(variable);
    const int first = by_row ? K : 0;  // a row combines the w, and a column moves the z
    Array<Scalar, K> entries{};
    for (int i = 0; i < size; ++i) {
      const int other = tableau.place_of(first + i);
      if (first + i == variable) entries[i] = by_row ? -1 : 1;
      if (tableau.is_basic(first + i) == by_row) continue;
      entries[i] = by_row ? tableau.column(other)[place] : tableau.column(place)[other];
    }
    const Scalar negligible = RoundedSum<Scalar>::rounding * largest_magnitude(entries);
    for (const Scalar sign : {Scalar{1}, Scalar{-1}}) {
      Array<Scalar, K> ray;
      for (int i = 0; i < K; ++i) {
        const Scalar scale = by_row ? scales.row[i] : scales.column[i];
        ray[i] = magnitude(entries[i]) > negligible ? sign * entries[i] * scale : 0;
      }
      if (is_ray(ray, matrix, u, region)) return true;
    }
  }
  return false;
}

}  // namespace minty::detail
