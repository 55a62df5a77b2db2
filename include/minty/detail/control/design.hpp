// The matrix exponential and the algebraic Riccati equation, from products alone. With no pivoting
// to choose, rounding is alike in all units.
#pragma once

#include "minty/detail/core/matrix.hpp"
#include "minty/status.hpp"

namespace minty::detail {

template <class Derived>
bool entries_finite(const Eigen::PlainObjectBase<Derived>& matrix) {
  return all_finite(matrix.data(), Derived::SizeAtCompileTime);
}

/// a b. Eigen's general product would link the heap, and its lazy one is unrolled at every use.
template <class A, class B>
MINTY_DETAIL_OUTLINE Matrix<typename A::Scalar, A::RowsAtCompileTime, B::ColsAtCompileTime> product(
    const A& a, const B& b) {
  Matrix<typename A::Scalar, A::RowsAtCompileTime, B::ColsAtCompileTime> result;
  for (int j = 0; j < B::ColsAtCompileTime; ++j) {
    for (int i = 0; i < A::RowsAtCompileTime; ++i) {
      typename A::Scalar sum = 0;
      for (int k = 0; k < A::ColsAtCompileTime; ++k) sum += a(i, k) * b(k, j);
      result(i, j) = sum;
    }
  }
  return result;
}

/// Replaces a continuous model by the discrete one: a series over a short time, which is then
/// doubled. It carries exp(A t) - I, which loses nothing however short the time.
template <class Scalar, int N, int M>
MINTY_DETAIL_OUTLINE bool hold_over(Scalar period, Matrix<Scalar, N>& a, Matrix<Scalar, N, M>& b) {
  using Square = Matrix<Scalar, N>;
  if (!is_finite(period) || period <= 0 || !entries_finite(a) || !entries_finite(b)) return false;
  Scalar speed = 0;
  for (int j = 0; j < N; ++j) {
    for (int i = 0; i < N; ++i) speed = larger(speed, N * magnitude(a(i, j)));
  }
  int doublings = 0;
  for (; doublings < 2048 && 2 * speed * period > 1; ++doublings) period /= 2;

  a *= period;
  Square mean = Square::Identity();  // of exp(A t) over the short time
  for (int order = sizeof(Scalar) == sizeof(float) ? 10 : 17; order > 1; --order) {
    mean = Square::Identity() + product(a, mean) / static_cast<Scalar>(order);
  }
  a = product(a, mean);
  b = period * product(mean, b);
  for (; doublings > 0; --doublings) {
    b = 2 * b + product(a, b);
    a = 2 * a + product(a, a);
  }
  a += Square::Identity();
  return entries_finite(a) && entries_finite(b);
}

/// Lengthens the horizon until its first gain is stable. From there Hewer's iteration, which is
/// Newton's, alternates between the whole cost of a gain and the best gain for that cost.
template <class Scalar, int N, int M>
class EndlessCost {
 public:
  using Square = Matrix<Scalar, N>;

  EndlessCost(const Square& a, const Matrix<Scalar, N, M>& b, const Square& q,
              const Matrix<Scalar, M>& r)
      : a_(a), b_(b), q_((q + q.transpose()) / 2), r_((r + r.transpose()) / 2) {}

  MINTY_DETAIL_OUTLINE Status solve(Square& cost) {
    if (!entries_finite(a_) || !entries_finite(b_) || !entries_finite(q_) || !entries_finite(r_)) {
      return Status::invalid_model;
    }
    // From Q, a steady mode with no weight keeps none. An unstable one must be made to count.
    cost = q_;
    if (improve(cost) == Status::solved) return Status::solved;
    cost = q_;
    for (int i = 0; i < N; ++i) cost(i, i) += larger(magnitude(q_(i, i)), Scalar{1});
    return improve(cost);
  }

 private:
  /// From afar Newton's method only halves the error, so these allow for a very poor start.
  static constexpr int most_rounds = 128;
  /// From here Newton's method would square the error, so one that does not fall is rounding.
  static constexpr Scalar near_limit = 8 * Precision<Scalar>::root_epsilon;

  /// Of each state: the root of its cost.
  using Sizes = Matrix<Scalar, N, 1>;

  /// A closed loop must settle within 2^doublings steps. In more, rounding alone would upset a
  /// steady mode.
  static constexpr int doublings = sizeof(Scalar) == sizeof(float) ? 22 : 44;
  /// As shares of the terms of a step's cost.
  static constexpr Scalar rounding_a_step = 4 * epsilon<Scalar>;
  static constexpr Scalar most_gathered = 4 * Precision<Scalar>::root_epsilon;

  Status improve(Square& cost) {
    Square whole;
    for (int horizon = 1;; ++horizon) {
      if (!close_loop(cost)) return horizon == 1 ? Status::not_convex : Status::no_riccati_solution;
      if ((horizon & (horizon - 1)) == 0 && sum_for_ever(cost, whole)) break;
      cost = stage_ + product(closed_.transpose(), product(cost, closed_));
      if (horizon == 1 << 14 || !entries_finite(cost)) return Status::no_riccati_solution;
    }
    Scalar last_change = huge<Scalar>;
    for (int round = 0; round < most_rounds; ++round) {
      cost = whole;
      if (!close_loop(cost)) return Status::not_convex;
      if (!sum_for_ever(cost, whole)) break;
      const Scalar change = share(whole - cost, sizes_);
      if (change <= short_sum_rounding<Scalar> || (change <= near_limit && change >= last_change)) {
        cost = (whole + whole.transpose()) / 2;
        return Status::solved;
      }
      last_change = change;
    }
    return Status::no_riccati_solution;
  }

  /// Sets the closed loop, and its cost a step, under the best gain for a cost of the next state.
  bool close_loop(const Square& cost) {
    const Matrix<Scalar, M, N> pull = product(b_.transpose(), cost);
    const Matrix<Scalar, M> curvature = r_ + product(pull, b_);
    Lines<Scalar, M, M> lines;
    for (int i = 0; i < M * M; ++i) lines[i / M][i % M] = curvature(i / M, i % M);
    if (!invert_root(lines)) return false;
    Matrix<Scalar, M> shaping;
    for (int i = 0; i < M * M; ++i) shaping(i / M, i % M) = lines[i / M][i % M];
    const Matrix<Scalar, M, N> gain =
        product(shaping.transpose(), product(shaping, product(pull, a_)));
    closed_ = a_ - product(b_, gain);
    stage_ = q_ + product(gain.transpose(), product(r_, gain));
    return true;
  }

  /// The closed loop's whole cost, doubling the steps each time. False if it does not settle.
  ///
  /// A steady mode that the gain keeps out of the cost still gathers its rounding for ever. Then
  /// the sum stands as it was when the steps first added no more than that.
  bool sum_for_ever(const Square& cost, Square& sum) {
    Sizes terms = sizes_in(cost);
    terms = sizes_in(q_) + product(a_.cwiseAbs().transpose(), terms);
    Square power = closed_;
    Square rest;
    Square quiet_sum = stage_;
    bool was_quiet = false;
    sum = stage_;
    for (int i = 0; i < doublings; ++i) {
      rest = product(power.transpose(), product(sum, power));
      sum += rest;
      sizes_ = sizes_in(sum);
      power = product(power, power);
      if (!entries_finite(power) || !entries_finite(sum)) return false;
      if (all_zero(power)) return true;
      const Scalar gathered = rounding_a_step * static_cast<Scalar>(std::int64_t{1} << i);
      if (was_quiet || share(rest, terms) > smaller(gathered, most_gathered)) continue;
      was_quiet = true;
      quiet_sum = sum;
    }
    if (share(rest, sizes_) <= Precision<Scalar>::root_epsilon) return true;
    if (was_quiet) sum = quiet_sum;
    sizes_ = terms;
    return was_quiet;
  }

  static Sizes sizes_in(const Square& cost) {
    Sizes sizes;
    for (int i = 0; i < N; ++i) sizes[i] = root(magnitude(cost(i, i)));
    return sizes;
  }

  static bool all_zero(const Square& matrix) {
    bool zero = true;
    for (int i = 0; i < N * N; ++i) zero = zero && matrix.data()[i] == 0;
    return zero;
  }

  /// The largest entry of `part`, in units in which these sizes are 1.
  static Scalar share(const Square& part, const Sizes& sizes) {
    Scalar largest = 0;
    for (int j = 0; j < N; ++j) {
      for (int i = 0; i < N; ++i) {
        const Scalar size = magnitude(part(i, j));
        const Scalar unit = sizes[i] * sizes[j];
        if (size > 0) largest = larger(largest, size / larger(unit, size));
      }
    }
    return largest;
  }

  Square a_;
  Matrix<Scalar, N, M> b_;
  Square q_;
  Matrix<Scalar, M> r_;
  Square closed_;
  Square stage_;
  Sizes sizes_;  // by which the last sum is judged
};

}  // namespace minty::detail
