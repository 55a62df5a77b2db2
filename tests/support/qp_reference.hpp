// A quadratic programme with quadratic penalties, as a projection in long double with a slack
// variable for each row.
#pragma once

#include <Eigen/Cholesky>

#include "problems/allocations.hpp"
#include "support/reference.hpp"

namespace reference {

using Mat = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

/// Of x^T H x / 2 + gradient . x. The rows are hard, or each costs `weight` times half its
/// violation squared.
template <class Scalar, int N, int MaxRows>
Vec minimum(const Mat& hessian, const Vec& gradient,
            const problems::Polytope<Scalar, N, MaxRows>& polytope, Real weight = 0) {
  const Mat from_whitened = hessian.llt().matrixU().solve(Mat::Identity(N, N));
  const int slacks = weight > 0 ? polytope.rows : 0;
  Halfspaces set;
  const auto add_range = [&](const Vec& a, int row, Scalar floor, Scalar b) {
    Vec lifted = Vec::Zero(N + slacks);
    lifted.head(N) = from_whitened.transpose() * a;
    if (row >= 0 && slacks > 0) lifted[N + row] = 1 / std::sqrt(weight);
    add(set, lifted, static_cast<Real>(b));
    add(set, -lifted, -static_cast<Real>(floor));
  };
  for (int j = 0; j < N; ++j) add_range(Vec::Unit(N, j), -1, polytope.lower[j], polytope.upper[j]);
  for (int i = 0; i < polytope.rows; ++i)
    add_range(widen(polytope.row(i).a), i, polytope.row(i).least(), polytope.row(i).b);
  Vec target = Vec::Zero(N + slacks);
  target.head(N) = -from_whitened.transpose() * gradient;
  return from_whitened * project(set, target).head(N);
}

template <class Scalar, int N, int Demands>
Vec minimum(const problems::Allocation<Scalar, N, Demands>& p) {
  const Vec effort = widen(p.effort);
  return minimum(effort.asDiagonal(), -effort.cwiseProduct(widen(p.preferred)), p.polytope,
                 static_cast<Real>(p.weight));
}

}  // namespace reference
