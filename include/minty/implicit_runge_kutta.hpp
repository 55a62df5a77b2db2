// An integrator for stiff plants: Alexander's diagonally implicit Runge-Kutta method of two stages,
// which is of second order and L-stable. Newton's method solves each stage in plain numbers, and
// derivatives then follow from the implicit function theorem.
#pragma once

#include "minty/detail/core/matrix.hpp"
#include "minty/differentiate.hpp"

namespace minty {
namespace detail {

/// How many derivatives deep a number is.
template <class Number>
inline constexpr int order_of = 0;
template <class Value, int Lanes>
inline constexpr int order_of<Dual<Value, Lanes>> = 1 + order_of<Value>;

template <class Real, class Number, int N>
Vector<Real, N> real_parts(const Vector<Number, N>& numbers) {
  Vector<Real, N> parts;
  for (int i = 0; i < N; ++i) parts[i] = static_cast<Real>(real_part(numbers[i]));
  return parts;
}

/// The equation of a stage: point = base + length rate(point, u).
template <class Real, int N>
class ImplicitStage {
  using Point = Vector<Real, N>;

 public:
  /// `point` holds a guess. False unless each of Newton's steps is shorter than the last.
  template <class Rate, class Number, int M>
  bool solve(const Rate& rate, const Vector<Number, N>& base, const Vector<Number, M>& u,
             Real length, Vector<Number, N>& point) {
    Point plain = real_parts<Real>(point);
    if (!find_root(rate, real_parts<Real>(base), real_parts<Real>(u), length, plain)) return false;
    for (int i = 0; i < N; ++i) point[i] = plain[i];
    // At the root, each of these steps makes one more derivative right.
    for (int order = 0; order < order_of<Number>; ++order) {
      Vector<Number, N> gap = rate(std::as_const(point), u);
      for (int i = 0; i < N; ++i) {
        gap[i] = base[i] + gap[i] * length - point[i];
        gap[i] = gap[i] - real_part(gap[i]);
      }
      for (int i = 0; i < N; ++i) {
        for (int j = 0; j < N; ++j) point[i] += gap[j] * inverse_[i][j];
      }
    }
    return true;
  }

 private:
  static constexpr int most_iterations = 16;

  template <class Rate, int M>
  MINTY_DETAIL_OUTLINE bool find_root(const Rate& rate, const Point& base, const Vector<Real, M>& u,
                                      Real length, Point& point) {
    Real last = huge<Real>;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      Array<Real, N> gap;
      Array<Real, N> terms;
      linearise(rate, u, length, point, gap);
      for (int i = 0; i < N; ++i) {
        terms[i] = magnitude(base[i]) + dot_magnitude(inverse_[i].data, point.data(), N);
        gap[i] += base[i] - point[i];
      }
      if (!all_finite(gap) || !invert(inverse_)) return false;
      Real share = 0;  // of the step, in its terms
      for (int i = 0; i < N; ++i) {
        const Real step = dot(inverse_[i], gap);
        point[i] += step;
        if (step != 0)
          share = larger(
              share, magnitude(step) / larger(dot_magnitude(inverse_[i], terms), magnitude(step)));
      }
      if (share <= beyond_rounding<Real>) return true;
      if (share > std::exchange(last, share)) return share <= Precision<Real>::root_epsilon;
    }
    return false;
  }

  /// Gives `length` times the rate, and leaves the equation's Jacobian where its inverse will be.
  template <class Rate, int M>
  void linearise(const Rate& rate, const Vector<Real, M>& u, Real length, const Point& point,
                 Array<Real, N>& change) {
    constexpr int lanes = lanes_for(N, room_for_lanes<Real, N>);
    using Number = Dual<Real, lanes>;
    for (int first = 0; first < N; first += lanes) {
      const Vector<Number, N> slope = rate(seed<lanes>(point, first), seed<lanes>(u, M));
      for (int i = 0; i < N; ++i) {
        change[i] = length * slope[i].value();
        for (int j = first; j < smaller(first + lanes, N); ++j)
          inverse_[i][j] = (i == j ? 1 : 0) - length * slope[i].slope(j - first);
      }
    }
  }

  Lines<Real, N, N> inverse_;
};

}  // namespace detail

/// The state after `period`, where dx/dt = rate(x, u). `rate` must take vectors of any number type.
/// It takes `steps` equal steps, and shorter ones where Newton's method fails. If 128 more do not
/// get it there, the state is the largest number, which a controller takes as not finite.
template <class Rate, class Number, int N, int M>
Vector<Number, N> implicit_runge_kutta(const Rate& rate, Vector<Number, N> x,
                                       const Vector<Number, M>& u,
                                       typename detail::RealOf<Number>::Type period,
                                       int steps = 1) {
  using Real = decltype(period);
  constexpr auto diagonal = static_cast<Real>(0.2928932188134524);  // 1 - sqrt(1 / 2)
  constexpr int most_extra_steps = 128;
  detail::ImplicitStage<Real, N> stage;
  // In whole steps. These are halved and doubled, so they stay exact.
  auto left = static_cast<Real>(steps);
  Real part = 1;
  for (int tried = 0; left > 0 && tried - most_extra_steps < steps; ++tried) {
    const Real length = diagonal * part * period / static_cast<Real>(steps);
    Vector<Number, N> base = x;
    Vector<Number, N> point = x;
    bool solved = true;
    for (int done = 0; solved && done < 2; ++done) {
      for (int i = 0; done == 1 && i < N; ++i) base[i] += (point[i] - x[i]) * (1 / diagonal - 1);
      solved = stage.solve(rate, base, u, length, point);
    }
    if (solved) x = point;
    left -= solved ? part : 0;
    part = solved ? detail::smaller(detail::smaller(2 * part, Real{1}), left) : part / 2;
  }
  for (int i = 0; left > 0 && i < N; ++i) x[i] = (std::numeric_limits<Real>::max)();
  return x;
}

}  // namespace minty
