// Checks the pivoting's answer on a set with soft rows, from the set's own data: each row must be
// where its multiplier puts it, and the multipliers must balance T.
#pragma once

#include "minty/detail/soft/soft_rows.hpp"

namespace minty::detail {

template <class Set>
struct Audit {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Vec = Array<Scalar, size>;
  using ByRow = Array<Scalar, Set::max_rows>;

  /// Of x, where T is u.
  MINTY_DETAIL_HOT Audit(const Set& set, const ByRow& multipliers, const Vec& x, const Vec& u)
      : stationarity(u) {
    const auto& soft = Access::soft(set);
    set_zero(soft_gradient);
    for (int j = 0; j < size; ++j) terms[j] = magnitude(u[j]);
    for (int i = 0; i < set.rows(); ++i) {
      const auto row = given_row(set, i).seen_from(x);
      const Scalar checked = check_row(row, soft.softness[i], multipliers[i], x);
      if (checked != 0)
        add_scaled(soft.is_soft(i) ? soft_gradient : stationarity, checked, *row.normal);
    }
    add_scaled(stationarity, Scalar{1}, soft_gradient);
  }

  Vec stationarity;          // u and the rows' normals times their multipliers
  Vec soft_gradient;         // the soft rows' part of that
  Vec terms;                 // the sum of the magnitudes in `stationarity`
  Scalar largest_shift = 0;  // by which a row would have to move for its multiplier to be right
  bool tight = true;

 private:
  /// Returns the row's multiplier, as its violation gives it.
  Scalar check_row(const RegionRow<Scalar, size>& row, Softness<Scalar> weights, Scalar multiplier,
                   const Vec& x) {
    if (multiplier == 0 && row.violation() < 0) return 0;
    const bool upper = multiplier != 0 ? multiplier > 0 : row.offset <= 0;
    const Scalar violation = upper ? -row.offset : row.floor;
    const Scalar own_terms = dot_magnitude(*row.normal, x);
    Scalar amount = magnitude(multiplier);
    Scalar span = own_terms;
    Scalar gap = magnitude(violation);
    if (amount >= weights.linear && weights.quadratic * own_terms <= amount) {
      // The multiplier follows from the violation with more digits than the reverse.
      amount = weights.linear + weights.quadratic * larger(violation, Scalar{0});
      gap = larger(-violation, Scalar{0});
      if (violation > Precision<Scalar>::row_rounding * own_terms) span = 0;
    } else if (amount > weights.linear) {
      gap = magnitude(violation - (amount - weights.linear) / weights.quadratic);
      span += amount / weights.quadratic;
    }
    constexpr Scalar share = Precision<Scalar>::row_rounding;
    largest_shift = larger(largest_shift, gap + epsilon<Scalar> * span);
    tight = tight && (gap <= share * span || gap <= share * share * largest_magnitude(x));
    for (int j = 0; j < size; ++j) terms[j] += amount * magnitude((*row.normal)[j]);
    return upper ? amount : -amount;
  }
};

}  // namespace minty::detail
