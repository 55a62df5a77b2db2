// Scalar constants and tests that keep their meaning under -ffast-math.
#pragma once

#include "minty/detail/core/dependencies.hpp"

namespace minty::detail {

template <class Scalar>
struct Precision;

template <>
struct Precision<float> {
  using Bits = std::uint32_t;
  static constexpr float epsilon = 0x1p-23F;
  static constexpr float root_epsilon = 3.45e-4F;
  static constexpr float fourth_root_epsilon = 1.86e-2F;
  static constexpr float default_tolerance = 1e-4F;
  /// A row holds if it is violated by less than this share of the sum of its terms.
  static constexpr float row_rounding = 4 * epsilon;
  /// Stands for infinity, with room left to add and scale.
  static constexpr float huge = 0x1p100F;
  static constexpr Bits huge_bits = Bits{127 + 100} << 23U;
  static constexpr Bits infinity_bits = Bits{255} << 23U;
  /// The square of a number between 1 / vast and vast neither overflows nor underflows.
  static constexpr float vast = 0x1p56F;
};

template <>
struct Precision<double> {
  using Bits = std::uint64_t;
  static constexpr double epsilon = 0x1p-52;
  static constexpr double root_epsilon = 0x1p-26;
  static constexpr double fourth_root_epsilon = 0x1p-13;
  static constexpr double default_tolerance = 1e-8;
  static constexpr double row_rounding = 64 * epsilon;
  static constexpr double huge = 0x1p900;
  static constexpr Bits huge_bits = Bits{1023 + 900} << 52U;
  static constexpr Bits infinity_bits = Bits{2047} << 52U;
  static constexpr double vast = 0x1p480;
};

template <class Scalar>
inline constexpr Scalar epsilon = Precision<Scalar>::epsilon;
template <class Scalar>
inline constexpr Scalar huge = Precision<Scalar>::huge;
/// Rounding, as a share of the magnitudes of the terms: of a sum of a few; of one whose terms are
/// rounded results themselves; and of what a well-conditioned linear solve returns.
template <class Scalar>
inline constexpr Scalar short_sum_rounding = 4 * epsilon<Scalar>;
template <class Scalar>
inline constexpr Scalar long_sum_rounding = 8 * epsilon<Scalar>;
template <class Scalar>
inline constexpr Scalar solve_rounding = 16 * epsilon<Scalar>;
/// A share of a size that is surely more than its rounding.
template <class Scalar>
inline constexpr Scalar beyond_rounding = 64 * epsilon<Scalar>;
/// Out where this share of T's terms exceeds what T was at the start, rounding could fake a
/// solution.
template <class Scalar>
inline constexpr Scalar drowning_share = 32 * epsilon<Scalar>;
/// The residual of a point that could not be measured.
template <class Scalar>
inline constexpr Scalar unmeasured = (std::numeric_limits<Scalar>::max)();

template <class T>
constexpr T larger(T a, T b) {
  return a > b ? a : b;
}
template <class T>
constexpr T smaller(T a, T b) {
  return a < b ? a : b;
}
template <class Scalar>
MINTY_DETAIL_KERNEL Scalar clamped(Scalar value, Scalar lower, Scalar upper) {
  return smaller(larger(value, lower), upper);
}
template <class Scalar>
Scalar magnitude(Scalar value) {
  return std::fabs(value);
}
template <class Scalar>
Scalar root(Scalar value) {
#if defined(__GNUC__) && defined(__arm__) && defined(__ARM_FP) && (__ARM_FP & 4)
  // std::sqrt would keep a call for errno's sake, and link the C library's thread state.
  if constexpr (std::is_same_v<Scalar, float>) {
    __asm__("vsqrt.f32 %0, %0" : "+t"(value));
    return value;
  }
#endif
  return std::sqrt(value);
}

template <class Scalar>
typename Precision<Scalar>::Bits bits_of(const Scalar& value) {
  typename Precision<Scalar>::Bits bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
#if defined(__GNUC__) && defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
  // Hides the origin of the bits from an optimiser that believes NaN cannot occur.
  __asm__("" : "+r"(bits));
#endif
  return bits;
}

template <class Scalar>
typename Precision<Scalar>::Bits magnitude_bits(const Scalar& value) {
  return (bits_of(value) << 1U) >> 1U;
}

/// False for NaN, and for everything from `huge` up.
template <class Scalar>
bool is_finite(const Scalar& value) {
  return magnitude_bits(value) < Precision<Scalar>::huge_bits;
}

template <class Scalar>
bool is_nan(const Scalar& value) {
  return magnitude_bits(value) > Precision<Scalar>::infinity_bits;
}

/// Of a length: `huge` for NaN and for everything beyond.
template <class Scalar>
MINTY_DETAIL_SHARED Scalar capped(Scalar length) {
  return is_finite(length) ? length : huge<Scalar>;
}

/// Of a setting that must be positive and finite: -1 if it is not.
template <class Scalar>
Scalar as_positive(Scalar value) {
  return is_finite(value) && value > 0 ? value : -1;
}

/// Of a positive number.
template <class Scalar>
Scalar power_of_two_below(Scalar value) {
  const auto exponent = bits_of(value) & Precision<Scalar>::infinity_bits;
  std::memcpy(&value, &exponent, sizeof value);
  return value;
}

/// Replaces an infinite limit by +-huge. The limit must not be NaN.
template <class Scalar>
MINTY_DETAIL_SHARED Scalar as_limit(Scalar value) {
  if (is_finite(value)) return value;
  return bits_of(value) == magnitude_bits(value) ? huge<Scalar> : -huge<Scalar>;
}

/// Whether a limit, even after a shift or a scaling, stands for infinity.
template <class Scalar>
bool is_absent(Scalar limit) {
  return magnitude(limit) > huge<Scalar> * epsilon<Scalar>;
}

}  // namespace minty::detail
