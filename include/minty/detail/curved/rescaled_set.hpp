// A curved set in other units. The rounds measure their progress by the largest coordinate, so
// variables whose units differ widely are brought to one scale first.
#pragma once

#include "minty/detail/curved/outer_approximation.hpp"
#include "minty/detail/curved/quadric_units.hpp"

namespace minty::detail {

template <class Scalar, int N>
bool is_uniform(const Array<Scalar, N>& lengths) {
  bool uniform = true;
  for (int j = 1; j < N; ++j) uniform = uniform && lengths[j] == lengths[0];
  return uniform;
}

/// Changes `lengths` so that each shape is about round in them. They become powers of two, which
/// scale without rounding, and all alike unless they differ widely. A set that is known only by its
/// projection allows no others.
template <class Scalar, int N, int MaxShapes>
MINTY_DETAIL_OUTLINE void suit_shapes(const Shapes<Scalar, N, MaxShapes>& shapes,
                                      Array<Scalar, N>& lengths) {
  constexpr Scalar wide = 8;
  bool any_given = false;
  for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s) {
    any_given = any_given || shapes.shape[s].given.project != nullptr;
    const Array<Scalar, N> weights = weights_in(shapes.shape[s].quadric);
    Scalar shortest = huge<Scalar>;
    for (int j = 0; j < N; ++j) {
      if (weights[j] > 0) shortest = smaller(shortest, lengths[j] * weights[j]);
    }
    for (int j = 0; j < N; ++j) {
      if (weights[j] > 0) lengths[j] = shortest / weights[j];
    }
    limit_opening(shapes.shape[s].quadric, lengths);
  }
  Scalar shortest = huge<Scalar>;
  for (int j = 0; j < N; ++j) shortest = smaller(shortest, lengths[j]);
  const Scalar longest = largest_magnitude(lengths);
  const bool alike = any_given || longest <= wide * shortest;
  const Scalar common = root(shortest) * root(smaller(longest, wide * shortest));
  for (int j = 0; j < N; ++j) lengths[j] = power_of_two_below(alike ? common : lengths[j]);
}

/// `Rows` is the most that the given region holds.
template <class Scalar, int N, int MaxShapes, int Rows>
class RescaledSet {
  using Vec = Array<Scalar, N>;

 public:
  MINTY_DETAIL_OUTLINE RescaledSet(const Shapes<Scalar, N, MaxShapes>& given_shapes,
                                   const Region<Scalar, N>& given, const Vec& lengths)
      : shapes(given_shapes), origin_(quotient(*given.origin, lengths)) {
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s)
      rescale(shapes.shape[s].quadric, lengths);
    region.origin = &origin_;
    region.outside = given.outside;
    region.rounding = given.rounding > 0 ? epsilon<Scalar> * largest_magnitude(origin_) : 0;
    for (int j = 0; j < N; ++j) {
      region.lower[j] = scaled_limit(given.lower[j], 1 / lengths[j]);
      region.upper[j] = scaled_limit(given.upper[j], 1 / lengths[j]);
    }
    region.rows = 0;
    for (int i = 0; i < smaller(given.rows, Rows); ++i) {
      normal_[i] = product(*given.row[i].normal, lengths);
      const Scalar factor = normalise(normal_[i]);
      region.add(normal_[i], scaled_limit(given.row[i].offset, factor),
                 scaled_limit(given.row[i].floor, factor));
    }
  }

  Shapes<Scalar, N, MaxShapes> shapes;
  RegionBuffer<Scalar, N, Rows + OuterApproximation<Scalar, N, MaxShapes>::capacity> region;

 private:
  static Scalar scaled_limit(Scalar limit, Scalar factor) {
    return is_absent(limit) ? limit : as_limit(limit * factor);
  }

  Vec origin_;
  Array<Vec, Rows> normal_;
};

}  // namespace minty::detail
