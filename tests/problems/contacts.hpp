// A seeded stack of rigid bodies with one frictional contact each, and coefficients from 0.2 to
// 0.9. Each contact has a normal impulse and two along the surface, and the velocities after the
// step are W r + q.
#pragma once

#include "minty/convex_set.hpp"
#include "problems/random.hpp"

namespace problems {

template <class Scalar, int Count>
struct Contacts {
  static constexpr int variables = 3 * Count;
  using Vec = minty::Vector<Scalar, variables>;
  using Mat = minty::Matrix<Scalar, variables>;
  using Set = minty::ConvexSet<Scalar, variables, 0, Count>;

  /// A stack of rigid bodies. Each touches the one below, or the ground, at one random point.
  explicit Contacts(int seed) {
    Random random(104729 * Count + seed);
    Eigen::Matrix<double, variables, 6 * Count> lever;  // from scaled velocities of the bodies
    lever.setZero();
    for (int body = 0; body < Count; ++body) {
      const double ease = std::pow(10, random.uniform(-0.25, 0.25));
      for (int contact = body; contact < std::min(body + 2, Count); ++contact) {
        const double sign = contact == body ? ease : -ease;
        const Eigen::Vector3d arm = random.uniform_vector<3>(-1, 1);
        Eigen::Matrix3d turn;
        turn << 0, arm[2], -arm[1], -arm[2], 0, arm[0], arm[1], -arm[0], 0;
        lever.template block<3, 3>(3 * contact, 6 * body) = sign * Eigen::Matrix3d::Identity();
        lever.template block<3, 3>(3 * contact, 6 * body + 3) = sign * turn;
      }
    }
    W = lever.lazyProduct(lever.transpose()).template cast<Scalar>();
    q = random.gaussian_vector<variables>().template cast<Scalar>();
    for (int contact = 0; contact < Count; ++contact) {
      q[3 * contact] -= 1;  // most are closing
      friction[contact] = static_cast<Scalar>(random.uniform(0.2, 0.9));
    }
  }

  template <class AnySet>
  void build(AnySet& set) const {
    set.clear();
    for (int c = 0; c < Count; ++c) set.add_cone(3 * c, {3 * c + 1, 3 * c + 2}, friction[c]);
  }

  /// With De Saxcé's term.
  Vec operator()(const Vec& impulse) const {
    Vec v = W.lazyProduct(impulse) + q;
    for (int c = 0; c < Count; ++c)
      v[3 * c] += friction[c] * v.template segment<2>(3 * c + 1).norm();
    return v;
  }

  Mat jacobian(const Vec& impulse) const {
    const Vec v = W.lazyProduct(impulse) + q;
    Mat slopes = W;
    for (int c = 0; c < Count; ++c) {
      const Scalar slip = v.template segment<2>(3 * c + 1).norm();
      for (int k = 3 * c + 1; slip > 0 && k < 3 * c + 3; ++k)
        slopes.row(3 * c) += friction[c] * v[k] / slip * W.row(k);
    }
    return slopes;
  }

  /// The natural residual, with a projection that owes nothing to the library.
  double residual(const Vec& impulse) const {
    minty::Vector<double, variables> y =
        impulse.template cast<double>() - (*this)(impulse).template cast<double>();
    for (int c = 0; c < Count; ++c) {
      const auto slope = static_cast<double>(friction[c]);
      const double width = y.template segment<2>(3 * c + 1).norm();
      if (width <= slope * y[3 * c]) continue;
      y[3 * c] = std::max((y[3 * c] + slope * width) / (1 + slope * slope), 0.0);
      y.template segment<2>(3 * c + 1) *= y[3 * c] > 0 ? slope * y[3 * c] / width : 0;
    }
    return (impulse.template cast<double>() - y).norm();
  }

  Mat W;
  Vec q;
  minty::Vector<Scalar, Count> friction;
};

}  // namespace problems
