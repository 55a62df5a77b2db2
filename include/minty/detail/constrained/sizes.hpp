// What counts as near and far in a constrained search, which has no model to take units from.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// Each variable's magnitude, but at least 1 and at most its range.
template <class Data, class Scalar, int N>
Array<Scalar, N> sizes_in(const Data& set, const Array<Scalar, N>& x) {
  Array<Scalar, N> sizes;
  for (int j = 0; j < N; ++j)
    sizes[j] = smaller(larger(magnitude(x[j]), Scalar{1}), set.upper()[j] - set.lower()[j]);
  return sizes;
}

template <class Data, class Scalar, int N>
bool is_near(const Data& set, const Array<Scalar, N>& from, const Array<Scalar, N>& x) {
  const Array<Scalar, N> sizes = sizes_in(set, from);
  constexpr Scalar nearby = Scalar{1} / 512;  // of a size, within which a model still holds
  bool stayed = true;
  for (int j = 0; j < N; ++j) stayed = stayed && magnitude(x[j] - from[j]) <= nearby * sizes[j];
  return stayed;
}

/// A point up to `width` times their sizes from x in each variable, in the seed's own direction.
template <class Data, class Scalar, int N>
Array<Scalar, N> scattered_about(const Data& set, Array<Scalar, N> x, Scalar width, int seed) {
  add_scaled(x, width, product(scattered<Scalar, N>(seed), sizes_in(set, x)));
  return x;
}

}  // namespace minty::detail
