// Seeded numbers that are the same on every platform, which <random>'s distributions are not.
#pragma once

#include <cmath>
#include <cstdint>

#include "minty/types.hpp"

namespace problems {

class Random {
 public:
  explicit Random(int seed) : state_(static_cast<std::uint64_t>(seed) * 0x2545F4914F6CDD1DULL) {}

  double uniform(double low, double high) {
    state_ += 0x9E3779B97F4A7C15ULL;  // SplitMix64
    std::uint64_t z = state_;
    z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27U)) * 0x94D049BB133111EBULL;
    return low + (high - low) * static_cast<double>((z ^ (z >> 31U)) >> 11U) * 0x1p-53;
  }

  int below(int count) { return static_cast<int>(uniform(0, count)); }

  double gaussian() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform(0, 1)));
    return radius * std::cos(uniform(0, 6.283185307179586));
  }

  template <int N>
  minty::Vector<double, N> uniform_vector(double low, double high) {
    minty::Vector<double, N> v;
    for (int i = 0; i < N; ++i) v[i] = uniform(low, high);
    return v;
  }

  template <int N>
  minty::Vector<double, N> gaussian_vector() {
    minty::Vector<double, N> v;
    for (int i = 0; i < N; ++i) v[i] = gaussian();
    return v;
  }

  /// Symmetric with norm 1, eigenvalues spread evenly in the logarithm, and the given rank.
  template <int N>
  minty::Matrix<double, N> symmetric(double condition, int rank = N) {
    minty::Matrix<double, N> basis;
    minty::Matrix<double, N> sum = minty::Matrix<double, N>::Zero();
    for (int j = 0; j < rank; ++j) {
      minty::Vector<double, N> v = gaussian_vector<N>();
      for (int i = 0; i < j; ++i) v -= basis.col(i).dot(v) * basis.col(i);
      v.normalize();
      basis.col(j) = v;
      const double eigenvalue = j == 0 ? 1 : std::pow(condition, -1.0 * j / (rank - 1));
      for (int i = 0; i < N; ++i) sum.col(i) += eigenvalue * v[i] * v;
    }
    return sum;
  }

  /// Skew with norm 1.
  template <int N>
  minty::Matrix<double, N> skew() {
    minty::Matrix<double, N> k = minty::Matrix<double, N>::Zero();
    for (int j = 0; j < N; ++j) {
      for (int i = 0; i < j; ++i) {
        k(i, j) = gaussian();
        k(j, i) = -k(i, j);
      }
    }
    minty::Vector<double, N> v = gaussian_vector<N>();
    for (int step = 0; step < 100; ++step) v = k.lazyProduct(v.normalized().eval()).eval();
    return N > 1 ? minty::Matrix<double, N>(k / v.norm()) : k;
  }

 private:
  std::uint64_t state_;
};

}  // namespace problems
