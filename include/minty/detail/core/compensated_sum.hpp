// Sums of products in about twice the precision, with no wider type: Ogita, Rump and Oishi's Dot2,
// from Dekker's exact product and Knuth's exact sum.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

template <class Scalar, int N>
class CompensatedSum {
 public:
  using Vec = Array<Scalar, N>;

  /// It is added to in place.
  explicit CompensatedSum(Vec& sum) : sum_(sum) { set_zero(error_); }

  /// Entry j += a b
  MINTY_DETAIL_HOT void add(int j, Scalar a, Scalar b) {
    const Scalar product = rounded(a * b);
    const Scalar a_high = high_half(a);
    const Scalar b_high = high_half(b);
    const Scalar lost_in_product = rounded(a_high * b_high - product) + a_high * (b - b_high) +
                                   (a - a_high) * b_high + (a - a_high) * (b - b_high);
    const Scalar sum = rounded(sum_[j] + product);
    const Scalar taken = rounded(sum - sum_[j]);
    const Scalar lost_in_sum = rounded(sum_[j] - rounded(sum - taken)) + rounded(product - taken);
    sum_[j] = sum;
    error_[j] += lost_in_product + lost_in_sum;
  }

  MINTY_DETAIL_SHARED void add(Scalar factor, const Vec& v) {
    for (int j = 0; j < N; ++j) add(j, factor, v[j]);
  }

  /// Adds what rounding has left out so far.
  void finish() { add_scaled(sum_, Scalar{1}, error_); }

 private:
  /// Keeps a compiler from fusing or reordering across it, as -ffast-math lets one.
  EIGEN_ALWAYS_INLINE static Scalar rounded(Scalar value) {
#if defined(__GNUC__) && defined(__arm__) && defined(__ARM_FP) && (__ARM_FP & 4)
    if constexpr (std::is_same_v<Scalar, float>) {
      __asm__("" : "+t"(value));
      return value;
    }
#elif defined(__GNUC__) && defined(__SSE2_MATH__)
    __asm__("" : "+x"(value));
    return value;
#endif
    const volatile Scalar stored = value;
    return stored;
  }

  /// The leading half of the digits, so that products of halves are exact.
  EIGEN_ALWAYS_INLINE static Scalar high_half(Scalar value) {
    constexpr unsigned low_digits = (std::numeric_limits<Scalar>::digits + 1) / 2;
    const auto bits = bits_of(value) >> low_digits << low_digits;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }

  Vec& sum_;
  Vec error_;
};

}  // namespace minty::detail
