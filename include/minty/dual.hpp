// Dual numbers: a value with its derivatives, carried through ordinary arithmetic.
//
// Eigen 3.4's AutoDiff will not do: its atan2 uses the heap, it has no atan and no pow of two
// variables, and a lambda that returns one of its expressions leaves a dangling reference.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty {

template <class Value, int Lanes>
class Dual;

namespace detail {

template <class Number>
struct RealOf {
  using Type = Number;
};
template <class Value, int Lanes>
struct RealOf<Dual<Value, Lanes>> : RealOf<Value> {};

template <class Number>
typename RealOf<Number>::Type real_part(const Number& number) {
  if constexpr (std::is_floating_point_v<Number>) {
    return number;
  } else {
    return real_part(number.value());
  }
}

}  // namespace detail

/// The number type of the vector that a function is given: `NumberOf<decltype(x)> sum = 0;`.
template <class Point>
using NumberOf = typename std::decay_t<Point>::Scalar;

/// A value and its slopes in `Lanes` directions. Value may itself be a Dual, for second
/// derivatives. Call functions unqualified (`using std::exp; exp(x)`), so that these are found.
template <class Value, int Lanes>
class Dual {
  using Real = typename detail::RealOf<Value>::Type;
  static constexpr bool is_plain = std::is_same_v<Value, Real>;

 public:
  EIGEN_ALWAYS_INLINE constexpr Dual() : value_(), slope_(no_slopes()) {}
  /// A constant.
  // NOLINTNEXTLINE(google-explicit-constructor)
  EIGEN_ALWAYS_INLINE Dual(Real constant) : value_(constant), slope_(clear_each_lane()) {}

  /// `value`, with slope 1 in the given lane and 0 in the others; a constant if there is no such.
  static Dual variable(const Value& value, int lane) {
    Dual x;
    x.value_ = value;
    if (lane >= 0 && lane < Lanes) x.slope_[lane] = 1;
    return x;
  }

  const Value& value() const { return value_; }
  const Value& slope(int lane) const { return slope_[lane]; }

  Dual& operator+=(const Dual& b) {
    value_ += b.value_;
    for_lanes([&](int i) { slope_[i] += b.slope_[i]; });
    return *this;
  }
  Dual& operator-=(const Dual& b) {
    value_ -= b.value_;
    for_lanes([&](int i) { slope_[i] -= b.slope_[i]; });
    return *this;
  }
  Dual& operator*=(const Dual& b) { return *this = *this * b; }
  Dual& operator/=(const Dual& b) { return *this = *this / b; }

  friend Dual operator+(const Dual& a) { return a; }
  friend Dual operator-(const Dual& a) { return a * -1; }
  friend Dual operator+(Dual a, const Dual& b) { return a += b; }
  friend Dual operator-(Dual a, const Dual& b) { return a -= b; }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return chain(a.value_ * b.value_, a, b.value_, b, a.value_);
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const Value inverse = 1 / b.value_;
    const Value quotient = a.value_ / b.value_;
    return chain(quotient, a, inverse, b, -quotient * inverse);
  }

  friend Dual operator+(Dual a, Real b) {
    a.value_ = a.value_ + b;
    return a;
  }
  friend Dual operator+(Real a, const Dual& b) { return b + a; }
  friend Dual operator-(const Dual& a, Real b) { return a + -b; }
  friend Dual operator-(Real a, const Dual& b) { return -b + a; }
  friend Dual operator*(const Dual& a, Real b) { return chain(a.value_ * b, a, b); }
  friend Dual operator*(Real a, const Dual& b) { return b * a; }
  friend Dual operator/(const Dual& a, Real b) { return chain(a.value_ / b, a, 1 / b); }
  friend Dual operator/(Real a, const Dual& b) {
    const Value quotient = a / b.value_;
    return chain(quotient, b, -quotient / b.value_);
  }

  friend bool operator==(const Dual& a, const Dual& b) { return a.value_ == b.value_; }
  friend bool operator!=(const Dual& a, const Dual& b) { return a.value_ != b.value_; }
  friend bool operator<(const Dual& a, const Dual& b) { return a.value_ < b.value_; }
  friend bool operator>(const Dual& a, const Dual& b) { return a.value_ > b.value_; }
  friend bool operator<=(const Dual& a, const Dual& b) { return a.value_ <= b.value_; }
  friend bool operator>=(const Dual& a, const Dual& b) { return a.value_ >= b.value_; }

  friend Dual fabs(const Dual& a) { return a < 0 ? -a : a; }
  friend Dual(abs)(const Dual& a) { return fabs(a); }
  // At a tie, these have the slopes of their first argument.
  friend Dual(max)(const Dual& a, const Dual& b) { return a < b ? b : a; }
  friend Dual(min)(const Dual& a, const Dual& b) { return b < a ? b : a; }
  friend Dual fmax(const Dual& a, const Dual& b) { return a.is_nan() || a < b ? b : a; }
  friend Dual fmin(const Dual& a, const Dual& b) { return a.is_nan() || b < a ? b : a; }
  friend Dual clamp(const Dual& a, const Dual& lower, const Dual& upper) {
    return a < lower ? lower : (upper < a ? upper : a);
  }
  /// At the origin its slopes are 0, which is one of its subgradients.
  friend Dual hypot(const Dual& a, const Dual& b) {
    using std::hypot;
    const Value length = hypot(a.value_, b.value_);
    return length == 0 ? 0 : chain(length, a, a.value_ / length, b, b.value_ / length);
  }
  friend Dual cbrt(const Dual& a) {
    using std::cbrt;
    const Value result = cbrt(a.value_);
    return singular_chain(result, a, 1 / (3 * result * result));
  }
  friend Dual sqrt(const Dual& a) {
    using std::sqrt;
    const Value result = sqrt(a.value_);
    return singular_chain(result, a, 1 / (2 * result));
  }
  friend Dual pow(const Dual& a, Real power) {
    using std::pow;
    if (power == 0) return 1;
    return singular_chain(pow(a.value_, power), a, power * pow(a.value_, power - 1));
  }
  friend Dual pow(const Dual& a, const Dual& power) { return exp(power * log(a)); }
  friend Dual exp(const Dual& a) {
    using std::exp;
    const Value result = exp(a.value_);
    return chain(result, a, result);
  }
  friend Dual expm1(const Dual& a) {
    using std::exp, std::expm1;
    return chain(expm1(a.value_), a, exp(a.value_));
  }
  friend Dual log2(const Dual& a) {
    using std::log2;
    constexpr auto of_e = static_cast<Real>(1.4426950408889634);
    return singular_chain(log2(a.value_), a, of_e / a.value_);
  }
  friend Dual log10(const Dual& a) {
    using std::log10;
    constexpr auto of_e = static_cast<Real>(0.4342944819032518);
    return singular_chain(log10(a.value_), a, of_e / a.value_);
  }
  friend Dual log(const Dual& a) {
    using std::log;
    return singular_chain(log(a.value_), a, 1 / a.value_);
  }
  friend Dual log1p(const Dual& a) {
    using std::log1p;
    return singular_chain(log1p(a.value_), a, 1 / (1 + a.value_));
  }
  friend Dual sin(const Dual& a) {
    using std::cos, std::sin;
    return chain(sin(a.value_), a, cos(a.value_));
  }
  friend Dual cos(const Dual& a) {
    using std::cos, std::sin;
    return chain(cos(a.value_), a, -sin(a.value_));
  }
  friend Dual tan(const Dual& a) {
    using std::tan;
    const Value result = tan(a.value_);
    return chain(result, a, 1 + result * result);
  }
  friend Dual asin(const Dual& a) {
    using std::asin, std::sqrt;
    return singular_chain(asin(a.value_), a, 1 / sqrt(1 - a.value_ * a.value_));
  }
  friend Dual acos(const Dual& a) {
    using std::acos, std::sqrt;
    return singular_chain(acos(a.value_), a, -1 / sqrt(1 - a.value_ * a.value_));
  }
  friend Dual atan(const Dual& a) { return atan2(a, 1); }
  friend Dual atan2(const Dual& y, const Dual& x) {
    using std::atan2;
    const Value inverse = 1 / (x.value_ * x.value_ + y.value_ * y.value_);
    return chain(atan2(y.value_, x.value_), y, x.value_ * inverse, x, -y.value_ * inverse);
  }
  friend Dual sinh(const Dual& a) {
    using std::cosh, std::sinh;
    return chain(sinh(a.value_), a, cosh(a.value_));
  }
  friend Dual cosh(const Dual& a) {
    using std::cosh, std::sinh;
    return chain(cosh(a.value_), a, sinh(a.value_));
  }
  friend Dual tanh(const Dual& a) {
    using std::tanh;
    const Value result = tanh(a.value_);
    return chain(result, a, 1 - result * result);
  }

 private:
  using Slopes = detail::Array<Value, Lanes>;

  /// An empty initialiser may become a call of memset, so it serves only at compile time.
  EIGEN_ALWAYS_INLINE static constexpr Slopes no_slopes() {
#if defined(__GNUC__) && __GNUC__ >= 9
    if (!__builtin_is_constant_evaluated()) return clear_each_lane();
#endif
    return {};
  }

  EIGEN_ALWAYS_INLINE static Slopes clear_each_lane() {
    Slopes slopes;  // nested duals clear themselves
    if constexpr (is_plain) for_lanes([&](int i) { slopes[i] = 0; });
    return slopes;
  }

  template <class, int>
  friend class Dual;

  /// A few lanes are unrolled, so that they stay in registers and are not zeroed first.
  template <class Work>
  EIGEN_ALWAYS_INLINE static void for_lanes(const Work& work) {
    if constexpr (Lanes <= (is_plain ? 16 : (detail::favour_speed ? 6 : 4))) {
      MINTY_DETAIL_UNROLL
      for (int i = 0; i < Lanes; ++i) work(i);
    } else {
      for (int i = 0; i < Lanes; ++i) work(i);
    }
  }

  template <class Factor>
  static Dual chain(const Value& result, const Dual& a, const Factor& by_a) {
    Dual out;
    out.value_ = result;
    for_lanes([&](int i) { out.slope_[i] = a.slope_[i] * by_a; });
    return out;
  }

  static Dual chain(const Value& result, const Dual& a, const Value& by_a, const Dual& b,
                    const Value& by_b) {
    Dual out;
    out.value_ = result;
    for_lanes([&](int i) { out.slope_[i] = a.slope_[i] * by_a + b.slope_[i] * by_b; });
    return out;
  }

  /// Where the derivative can be infinite, a lane that does not move must stay 0, not become NaN.
  static Dual singular_chain(const Value& result, const Dual& a, const Value& by_a) {
    Dual out = chain(result, a, by_a);
    for (int i = 0; i < Lanes; ++i) {
      if (is_zero(a.slope_[i])) out.slope_[i] = 0;
    }
    return out;
  }

  static bool is_zero(const Value& number) {
    bool zero = number == 0;
    if constexpr (!is_plain) zero = zero && number.is_constant();
    return zero;
  }

  bool is_nan() const { return detail::is_nan(detail::real_part(value_)); }

  bool is_constant() const {
    bool constant = true;
    for (int i = 0; i < Lanes; ++i) constant = constant && is_zero(slope_[i]);
    return constant;
  }

  Value value_;
  detail::Array<Value, Lanes> slope_;
};

}  // namespace minty

// These let Duals into Eigen's vectors, and mix with matrices of plain numbers.

template <class Value, int Lanes>
struct Eigen::NumTraits<minty::Dual<Value, Lanes>>
    : Eigen::NumTraits<typename minty::detail::RealOf<Value>::Type> {
  using Real = minty::Dual<Value, Lanes>;
  using NonInteger = Real;
  using Nested = Real;
  using Literal = typename minty::detail::RealOf<Value>::Type;
  enum {
    RequireInitialization = 1,
    ReadCost = Lanes + 1,
    AddCost = Lanes + 1,
    MulCost = 3 * Lanes
  };
};

template <class Value, int Lanes, class Operation>
struct Eigen::ScalarBinaryOpTraits<minty::Dual<Value, Lanes>,
                                   typename minty::detail::RealOf<Value>::Type, Operation> {
  using ReturnType = minty::Dual<Value, Lanes>;
};

template <class Value, int Lanes, class Operation>
struct Eigen::ScalarBinaryOpTraits<typename minty::detail::RealOf<Value>::Type,
                                   minty::Dual<Value, Lanes>, Operation> {
  using ReturnType = minty::Dual<Value, Lanes>;
};
