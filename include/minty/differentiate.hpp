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

/// The numbers that one vector of duals may hold for each variable. Functions make temporaries of
/// that size, so it is small where the stack is.
template <class Number, int N>
inline constexpr int room_for_lanes = (favour_speed ? 16384 : 1024) / int{N * sizeof(Number)};

/// Splits `wanted` lanes into even blocks that fit in the room. A function that itself
/// differentiates, in `nested` lanes, shares the room.
constexpr int lanes_for(int wanted, int room, int nested = 0) {
  int most = wanted;
  while (most > 1 && (most + 1) * (smaller(most, nested) + 1) > room) --most;
  const int blocks = (wanted + most - 1) / most;
  return (wanted + blocks - 1) / blocks;
}

/// The most variables in which a function differentiates by itself.
template <class Function, int N>
inline constexpr int nested_lanes = 0;

/// x, with a lane for each of the variables from `first` on.
template <int Lanes, class Number, int N>
EIGEN_ALWAYS_INLINE Vector<Dual<Number, Lanes>, N> seed(const Vector<Number, N>& x, int first) {
  Vector<Dual<Number, Lanes>, N> seeded;
  for (int j = 0; j < N; ++j) seeded[j] = Dual<Number, Lanes>::variable(x[j], j - first);
  return seeded;
}

/// A number or a vector of them, as a vector.
template <class Number, int Count, class Value>
EIGEN_ALWAYS_INLINE Vector<Number, Count> as_vector(const Value& value) {
  Vector<Number, Count> values;
  if constexpr (std::is_convertible_v<Value, Number>) {
    static_assert(Count == 1, "minty: the function must return one number for each constraint");
    values[0] = value;
  } else {
    values = value;
  }
  return values;
}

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

  template <class Scalar, int N>
  Matrix<Scalar, N> jacobian(const Vector<Scalar, N>& x) const {
    Matrix<Scalar, N> matrix;
    write_jacobian(x, [&matrix](int i, int j) -> Scalar& { return matrix(i, j); });
    return matrix;
  }

  /// One call of the function for each block of variables, on numbers that carry their slopes.
  template <class Scalar, int N, class Entry>
  void write_jacobian(const Vector<Scalar, N>& x, const Entry& entry) const {
    constexpr int lanes = lanes_for(N, room_for_lanes<Scalar, N>, nested_lanes<Function, N>);
    using Number = Dual<Scalar, lanes>;
    for (int first = 0; first < N; first += lanes) {
      const Vector<Number, N> u = (*this)(seed<lanes>(x, first));
      for (int i = 0; i < N; ++i) {
        for (int j = first; j < smaller(first + lanes, N); ++j) entry(i, j) = u[i].slope(j - first);
      }
    }
  }

  const Function& function() const { return function_; }

 private:
  Function function_;
};

template <class Function>
inline constexpr bool writes_jacobian<Differentiated<Function>> = true;

}  // namespace detail

template <class Function>
constexpr detail::Differentiated<Function> differentiate(Function function) {
  return detail::Differentiated<Function>(std::move(function));
}

}  // namespace minty
