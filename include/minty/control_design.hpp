// What a controller's model needs first, with no heap: a continuous model held over a period, and
// the weight that stands for all the steps beyond the horizon. Neither depends on the units.
//
//   const auto model = minty::discretise(A, B, 0.02F);
//   const auto terminal = minty::riccati_weight(model.a, model.b, Q, R);
//   if (terminal.status == minty::Status::solved) mpc.set_terminal_weight(terminal.weight);
#pragma once

#include "minty/detail/control/design.hpp"

namespace minty {

template <class Scalar, int StateCount, int InputCount>
struct DiscreteModel {
  /// `solved`, or `invalid_model` if a number is not finite or the period is not positive. Then a
  /// and b are NaN, so that a controller refuses them.
  Status status;
  Matrix<Scalar, StateCount> a;
  Matrix<Scalar, StateCount, InputCount> b;
};

/// The exact model of dx/dt = A x + B u when u is held over each period. A constant term in the
/// dynamics is one more column of B.
template <class Scalar, int N, int M>
DiscreteModel<Scalar, N, M> discretise(const Matrix<Scalar, N>& a, const Matrix<Scalar, N, M>& b,
                                       std::common_type_t<Scalar> period) {
  DiscreteModel<Scalar, N, M> model{Status::solved, a, b};
  if (!detail::hold_over<Scalar, N, M>(period, model.a, model.b)) {
    model.status = Status::invalid_model;
    model.a.fill(std::numeric_limits<Scalar>::quiet_NaN());
    model.b.fill(std::numeric_limits<Scalar>::quiet_NaN());
  }
  return model;
}

template <class Scalar, int StateCount>
struct RiccatiWeight {
  /// `solved`, `invalid_model`, `not_convex`, or `no_riccati_solution` if no feedback keeps both
  /// the plant and the cost bounded.
  Status status;
  /// Q, unless solved.
  Matrix<Scalar, StateCount> weight;
};

/// The P of the discrete algebraic Riccati equation, for which x^T P x is the least cost of going
/// on for ever with no limits. R may be singular if R + B^T P B is not.
template <class Scalar, int N, int M>
RiccatiWeight<Scalar, N> riccati_weight(const Matrix<Scalar, N>& a, const Matrix<Scalar, N, M>& b,
                                        const std::common_type_t<Matrix<Scalar, N>>& q,
                                        const std::common_type_t<Matrix<Scalar, M>>& r) {
  RiccatiWeight<Scalar, N> result{Status::solved, q};
  result.status = detail::EndlessCost<Scalar, N, M>(a, b, q, r).solve(result.weight);
  if (result.status != Status::solved) result.weight = q;
  return result;
}

/// The same with a weight W on the inputs' change. It is on the last state and then the last
/// inputs, for a controller that has TerminalInputs.
template <class Scalar, int N, int M>
RiccatiWeight<Scalar, N + M> riccati_weight(const Matrix<Scalar, N>& a,
                                            const Matrix<Scalar, N, M>& b,
                                            const std::common_type_t<Matrix<Scalar, N>>& q,
                                            const std::common_type_t<Matrix<Scalar, M>>& r,
                                            const std::common_type_t<Matrix<Scalar, M>>& w) {
  // The last inputs join the state, and their change is the input.
  Matrix<Scalar, N + M> joint_a = Matrix<Scalar, N + M>::Identity();
  joint_a.template topLeftCorner<N, N>() = a;
  joint_a.template topRightCorner<N, M>() = b;
  const Matrix<Scalar, N + M, M> joint_b = joint_a.template rightCols<M>();
  Matrix<Scalar, N + M> joint_q = Matrix<Scalar, N + M>::Zero();
  joint_q.template topLeftCorner<N, N>() = q;
  joint_q.template bottomRightCorner<M, M>() = r;
  auto result = riccati_weight<Scalar, N + M, M>(joint_a, joint_b, joint_q, w);
  result.weight.template bottomRightCorner<M, M>() -= r;  // which the last step pays already
  return result;
}

}  // namespace minty
