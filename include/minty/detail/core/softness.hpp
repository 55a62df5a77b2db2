// The weights of a soft limit: an exact L1 penalty and a quadratic one.
#pragma once

#include "minty/detail/core/scalar.hpp"

namespace minty::detail {

/// Breaking a limit by s costs linear s + quadratic s^2 / 2. A `linear` of infinity makes it hard.
template <class Scalar>
struct Softness {
  bool is_sound() const {
    return !is_nan(linear) && linear >= 0 && is_finite(quadratic) && quadratic >= 0;
  }

  Scalar linear;
  Scalar quadratic;
};

/// How many of a set's rows may be soft. soft_polyhedron.hpp brings the set that has any.
template <class Set>
inline constexpr int max_soft_rows = 0;

template <class Set>
inline constexpr bool has_soft_rows = max_soft_rows<Set> > 0;

}  // namespace minty::detail
