// The lengths in which a method measures its variables. They start as the user's own.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// The largest coordinate of v, in `lengths` if there are any.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL Scalar extent_in(const Array<Scalar, N>* lengths, const Array<Scalar, N>& v) {
  if (lengths == nullptr) return largest_magnitude(v);
#ifdef EIGEN_VECTORIZE
  return view(v).cwiseAbs().cwiseQuotient(view(*lengths)).maxCoeff();
#else
  Scalar largest = 0;
  for (int j = 0; j < N; ++j) largest = larger(largest, magnitude(v[j]) / (*lengths)[j]);
  return largest;
#endif
}

/// The most that a row's value changes within a unit of each of `lengths`. With none, its normal is
/// taken to have length 1.
template <class Scalar, int N>
MINTY_DETAIL_SHARED Scalar length_in(const Array<Scalar, N>* lengths,
                                     const Array<Scalar, N>& normal) {
  const Scalar length = lengths != nullptr ? dot_magnitude(normal, *lengths) : 1;
  return length > 0 ? length : 1;
}

/// A step of x / length[j] balances a value of T of about u * length[j], so the two compare.
template <class Scalar, int N>
class Units {
 public:
  using Vec = Array<Scalar, N>;

  /// Null while they are the user's own, which needs no arithmetic.
  const Vec* lengths() const { return chosen_ ? &lengths_ : nullptr; }
  Scalar length(int j) const { return chosen_ ? lengths_[j] : 1; }

  void reset() { chosen_ = false; }

  /// The set may have changed since they were chosen.
  template <class Geometry, class Set>
  void suit(const Set& set) {
    if (chosen_) Geometry::suit(set, lengths_);
  }

  /// Takes `wanted` unless the present lengths are near enough. True if they changed.
  MINTY_DETAIL_OUTLINE bool adopt(const Vec& wanted) {
    bool suits = true;
    for (int j = 0; j < N; ++j) {
      suits = suits && wanted[j] <= leeway * length(j) && length(j) <= leeway * wanted[j];
    }
    if (suits || !all_finite(wanted)) return false;
    copy(lengths_, wanted);
    chosen_ = true;
    return true;
  }

  /// A point or a step, in these units.
  MINTY_DETAIL_SHARED Vec of_step(const Vec& v) const {
    return chosen_ ? quotient(v, lengths_) : v;
  }
  MINTY_DETAIL_SHARED Vec of_value(const Vec& u) const {
    return chosen_ ? product(u, lengths_) : u;
  }
  MINTY_DETAIL_SHARED Scalar extent(const Vec& v) const { return extent_in(lengths(), v); }

  /// Where T points: -beta u, in the user's units.
  MINTY_DETAIL_SHARED Vec push(Scalar beta, const Vec& u) const {
    return scaled(-beta, chosen_ ? product(of_value(u), lengths_) : u);
  }

 private:
  /// Lengths that are off by this much cost little, and a metric has to settle.
  static constexpr Scalar leeway = 16;

  bool chosen_ = false;
  Vec lengths_{};
};

/// For the published methods, which keep the user's units and pay for no others.
template <class Scalar, int N>
struct UsersUnits {
  static constexpr const Array<Scalar, N>* lengths() { return nullptr; }
  static Array<Scalar, N> push(Scalar beta, const Array<Scalar, N>& u) { return scaled(-beta, u); }
};

}  // namespace minty::detail
