// One stage of an implicit Runge-Kutta method. Newton's method solves it in plain numbers, and
// derivatives then follow from the implicit function theorem.
#pragma once

#include "minty/detail/core/matrix.hpp"
#include "minty/differentiate.hpp"

namespace minty::detail {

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

}  // namespace minty::detail
