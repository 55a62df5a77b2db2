// An operator T is any callable from Vector<Scalar, N> to Vector<Scalar, N>. These tell Solver
// more.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty {

/// T(x) = M x + q. Solver treats it exactly, usually in one iteration.
template <class Scalar, int N>
struct AffineOperator {
  Matrix<Scalar, N> M;
  Vector<Scalar, N> q;

  Vector<Scalar, N> operator()(const Vector<Scalar, N>& x) const {
    // Line by line, because Eigen's general product can link malloc.
    detail::Array<Scalar, N> u = detail::to_array(q);
    for (int j = 0; j < N; ++j) {
      if constexpr (Matrix<Scalar, N>::IsRowMajor) {
        u[j] += detail::dot<N>(M.data() + j * N, x.data());
      } else {
        detail::add_scaled<N>(u.data, x.data()[j], M.data() + j * N);
      }
    }
    return detail::to_vector(u);
  }
};

namespace detail {

template <class Operator, class Derivative>
struct WithJacobian {
  template <class Point>
  auto operator()(const Point& x) -> decltype(std::declval<Operator&>()(x)) {
    return value(x);
  }
  template <class Point>
  auto operator()(const Point& x) const -> decltype(std::declval<const Operator&>()(x)) {
    return value(x);
  }

  Operator value;
  Derivative jacobian;
};

}  // namespace detail

/// Pairs T with a callable that returns the Matrix of dT_i / dx_j. Solver then takes no
/// differences. An operator class can have a member `jacobian(x)` instead.
template <class Operator, class Derivative>
detail::WithJacobian<Operator, Derivative> with_jacobian(Operator value, Derivative jacobian) {
  return {std::move(value), std::move(jacobian)};
}

}  // namespace minty
