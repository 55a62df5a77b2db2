// The Kalman filter's steady gain, from the Riccati equation of the dual control problem.
#pragma once

#include "minty/detail/control/design.hpp"
#include "minty/detail/estimation/covariance.hpp"

namespace minty::detail {

/// After more, a mode that only rounding has damped would be gone too.
template <class Scalar>
inline constexpr int most_squarings = sizeof(Scalar) == sizeof(float) ? 26 : 52;

/// Whether a matrix's powers die away. Squaring them until they underflow is the same in all units.
template <class Scalar, int N>
bool dies_away(Matrix<Scalar, N> power) {
  for (int done = 0; done < most_squarings<Scalar>; ++done) power = product(power, power);
  return entries_finite(power) && (power.array() == 0).all();
}

/// Where x[k + 1] = A x[k] + push comes to rest, for each column of that. A's powers must die away.
template <class Square, class Pushes>
Pushes settle(Square power, Pushes sum) {
  for (int done = 0; done < most_squarings<typename Square::Scalar>; ++done) {
    sum += product(power, sum);
    power = product(power, power);
  }
  return sum;
}

template <class Scalar, int N, int P>
MINTY_DETAIL_OUTLINE Status find_steady_gain(const Matrix<Scalar, N>& a,
                                             const Matrix<Scalar, P, N>& c,
                                             const Matrix<Scalar, N>& process,
                                             const Matrix<Scalar, P>& sensors,
                                             Matrix<Scalar, N, P>& gain) {
  if (!entries_finite(a) || !entries_finite(c)) return Status::invalid_model;
  Lines<Scalar, P, P> whitening = symmetric_part(sensors);
  if (!CovarianceRoot<Scalar, N>().set(process) || !invert_root(whitening))
    return Status::invalid_covariance;

  Matrix<Scalar, N> predicted;  // the covariance before a correction
  if (EndlessCost<Scalar, N, P>(a.transpose(), c.transpose(), process, sensors).solve(predicted) !=
      Status::solved) {
    return Status::not_observable;
  }
  const Matrix<Scalar, N, P> cross = product(predicted, c.transpose());
  whitening = symmetric_part(Matrix<Scalar, P>(product(c, cross) + sensors));
  if (!invert_root(whitening)) return Status::ill_conditioned;
  Matrix<Scalar, P> inverse_root;
  for (int i = 0; i < P * P; ++i) inverse_root(i / P, i % P) = whitening[i / P][i % P];
  gain = product(product(cross, inverse_root.transpose()), inverse_root);
  return dies_away<Scalar, N>(a - product(product(a, gain), c)) ? Status::solved
                                                                : Status::not_observable;
}

}  // namespace minty::detail
