// What the C++ of a traced Python function calls.
#pragma once

#include <cmath>

#include "minty/dual.hpp"

namespace minty::detail::traced {

using std::acos, std::asin, std::atan, std::atan2, std::cos, std::sin, std::tan;
using std::cosh, std::exp, std::expm1, std::log, std::log1p, std::pow, std::sinh, std::sqrt,
    std::tanh;

template <class Condition, class A, class B>
auto choose(const Condition& condition, const A& if_so, const B& if_not) {
  using Number = decltype(if_so + if_not);
  return condition != 0 ? Number(if_so) : Number(if_not);
}

/// The factor may be infinite where the slope is 0.
template <class Real>
Real guarded(Real factor, Real slope) {
  return slope == 0 ? 0 : factor * slope;
}

}  // namespace minty::detail::traced
