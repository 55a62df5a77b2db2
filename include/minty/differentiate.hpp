// Exact Jacobians from an operator that is written once, for any number type:
//
//   const auto op = minty::differentiate([](const auto& x) {
//     using std::exp;
//     auto u = x;
//     u[0] = exp(x[0]) + x[1];
//     u[1] = 2 * x[1] - x[0];
//     return u;
//   });
#pragma once

#include "minty/detail/cutting/oracle.hpp"
#include "minty/dual.hpp"

namespace minty {
namespace detail {

template <class Function>
class Differentiated {
 public:
  explicit constexpr Differentiated(Function function) : function_(std::move(function)) {}

  template <class Number, int N>
  Vector<Number, N> operator()(const Vector<Number, N>& x) const {
    constexpr bool fits = has_shape<std::decay_t<decltype(function_(x))>, Number, N, 1>;
    static_assert(fits, "minty: the function must return a vector of the type it is given");
    if constexpr (fits) {
      return function_(x);
    } else {
      return x;
    }
  }

  /// One call of the function, on numbers that carry N slopes.
  template <class Scalar, int N>
  Matrix<Scalar, N> jacobian(const Vector<Scalar, N>& x) const {
    Vector<Dual<Scalar, N>, N> seeded;
    for (int j = 0; j < N; ++j) seeded[j] = Dual<Scalar, N>::variable(x[j], j);
    const Vector<Dual<Scalar, N>, N> u = (*this)(seeded);
    Matrix<Scalar, N> matrix;
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) matrix(i, j) = u[i].slope(j);
    }
    return matrix;
  }

  const Function& function() const { return function_; }

 private:
  Function function_;
};

}  // namespace detail

template <class Function>
constexpr detail::Differentiated<Function> differentiate(Function function) {
  return detail::Differentiated<Function>(std::move(function));
}

}  // namespace minty
