#pragma once

#include "minty/detail/core/dependencies.hpp"

namespace minty {

template <class Scalar, int N>
using Vector = Eigen::Matrix<Scalar, N, 1>;

template <class Scalar, int Rows, int Columns = Rows>
using Matrix = Eigen::Matrix<Scalar, Rows, Columns>;

/// Cuts kept unless you choose otherwise. More rarely save iterations.
constexpr int default_cuts(int variables) { return 2 * variables + 2; }

namespace detail {

/// 128 x 128 doubles is the largest fixed-size matrix that Eigen accepts.
template <class Scalar, int N, int MaxRows>
constexpr bool check_sizes() {
  static_assert(std::is_same_v<Scalar, float> || std::is_same_v<Scalar, double>,
                "minty: Scalar must be float or double");
  static_assert(N >= 1 && N <= 128, "minty: N must be from 1 to 128");
  static_assert(MaxRows >= 0 && MaxRows <= 1024, "minty: MaxRows must be from 0 to 1024");
  return true;
}

/// Lets the methods read a set's data without making it public.
struct Access {
  template <class Set>
  static constexpr const auto& polyhedron(const Set& set) {
    return set.polyhedron_;
  }
  template <class Set>
  static constexpr const auto& shapes(const Set& set) {
    return set.shapes_;
  }
  template <class Set>
  static constexpr const auto& soft(const Set& set) {
    return set.soft_;
  }
  template <class Set>
  static constexpr const typename Set::HardPart& hard(const Set& set) {
    return set;
  }
};

}  // namespace detail
}  // namespace minty
