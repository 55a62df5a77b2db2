// A certificate, after Farkas, that an affine problem has no solution: a direction in which the set
// has no end, and in which T pushes everywhere. Where M is monotone, the path ends on one.
#pragma once

#include "minty/detail/pivoting/tableau.hpp"
#include "minty/detail/pivoting/working_rows.hpp"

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

/// `ray` is a direction, and then a weight for each of the region's rows. At a solution, T along a
/// direction in which the set recedes and the weighted slacks add up to at least zero. True if they
/// cannot, anywhere in the bounds.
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
    const Scalar side = ray[N + i] > 0 ? region.row[i].offset : region.row[i].floor;
    if (ray[N + i] != 0 && is_absent(side)) return false;
    most.add(ray[N + i], side);
  }
  return most.value() < 0;
}

/// Whether no row ever stops the ray's direction.
template <class Scalar, int K, class Set>
bool recedes(const Array<Scalar, K>& ray, const SetRows<Set>& rows) {
  for (int i = 0; i < rows.count(); ++i) {
    const auto row = rows.as_given(i);
    RoundedSum<Scalar> rise;
    for (int j = 0; j < Set::variables; ++j) rise.add(ray[j], (*row.normal)[j]);
    if (rise.value() != 0 && !is_absent(rise.value() > 0 ? row.offset : row.floor)) return false;
  }
  return true;
}

/// Tries each column of the tableau, where a path leaves its ray; each row, where equations leave
/// their contradiction; and the path's `end`, if an artificial bound has held it back. Pairs from N
/// on are rows.
template <int N, class Scalar, int K, int Short, class Scaling, class Test>
bool finds_ray(Tableau<Scalar, K, Short>& tableau, const Array<Scalar, K>* end,
               const Scaling& scales, const Test& passes) {
  const int size = smaller(tableau.size(), K);
  for (int variable = end != nullptr ? -1 : 0; variable < 2 * K; ++variable) {
    if (tableau.pair_of(variable) >= size) continue;
    const bool by_row = variable >= 0 && tableau.is_basic(variable);
    Array<Scalar, K> entries{};
    if (variable < 0)
      std::memcpy(entries.data, end->data, sizeof(Scalar) * static_cast<unsigned>(size));
    for (int i = 0; variable >= 0 && i < size; ++i) {
      // A row combines T's entries and the rows' values, and a column moves steps and multipliers.
      const int part = by_row == (i < N) ? K + i : i;
      const int place = tableau.place_of(variable);
      const int other = tableau.place_of(part);
      if (part == variable) entries[i] = by_row ? -1 : 1;
      if (tableau.is_basic(part) != by_row)
        entries[i] = by_row ? tableau.column(other)[place] : tableau.column(place)[other];
      if (i >= N) entries[i] = -entries[i];
    }
    const Scalar negligible = RoundedSum<Scalar>::rounding * largest_magnitude(entries);
    for (const Scalar sign : {Scalar{1}, Scalar{-1}}) {
      Array<Scalar, K> ray{};
      for (int i = 0; i < size; ++i) {
        const Scalar scale = by_row ? scales.row[i] : scales.column[i];
        ray[i] = magnitude(entries[i]) > negligible ? sign * entries[i] * scale : 0;
      }
      if (passes(ray)) return true;
    }
  }
  return false;
}

}  // namespace minty::detail
