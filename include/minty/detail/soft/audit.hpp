// Checks the pivoting's answer on a set with soft rows, from the set's own data: each row must be
// where its multiplier puts it, and the multipliers must balance the force.
#pragma once

#include "minty/detail/soft/soft_rows.hpp"

namespace minty::detail {

template <class Set>
struct Audit {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Vec = Array<Scalar, size>;
  using ByRow = Array<Scalar, Set::max_rows>;

  /// Of x + step, where u acts. A null step is zero.
  MINTY_DETAIL_HOT Audit(const Set& set, const Softness<Scalar>* softness, const ByRow& multipliers,
                         const Vec& x, const Vec* step, const Vec& u)
      : excess(u) {
    const auto& soft = Access::soft(set);
    set_zero(soft_force);
    for (int j = 0; j < size; ++j) terms[j] = magnitude(u[j]);
    Vec sizes = x;
    for (int j = 0; step != nullptr && j < size; ++j)
      sizes[j] = magnitude(x[j]) + magnitude((*step)[j]);
    for (int i = 0; i < set.rows(); ++i) {
      auto row = SoftRows<Set>::given_row(set, i).seen_from(x);
      if (step != nullptr) row = row.seen_from(*step);
      const Scalar force = check_row(i, row, softness[i], multipliers[i], sizes);
      if (force != 0) add_scaled(soft.is_soft(i) ? soft_force : excess, force, *row.normal);
    }
    add_scaled(excess, Scalar{1}, soft_force);
  }

  Vec excess;      // u and the rows' forces
  Vec soft_force;  // the soft rows' part of that
  Vec terms;       // the sum of the magnitudes in `excess`
  ByRow shift;     // how far each row would have to move for its multiplier to be right
  Scalar largest_shift = 0;
  bool tight = true;

 private:
  /// Returns the row's force.
  Scalar check_row(int i, const RegionRow<Scalar, size>& row, Softness<Scalar> weights,
                   Scalar multiplier, const Vec& sizes) {
    shift[i] = 0;
    if (multiplier == 0 && row.excess() < 0) return 0;
    const bool upper = multiplier != 0 ? multiplier > 0 : row.offset <= 0;
    const Scalar breach = upper ? -row.offset : row.floor;
    const Scalar own_terms = dot_magnitude(*row.normal, sizes);
    Scalar force = magnitude(multiplier);
    Scalar span = own_terms;
    Scalar gap = magnitude(breach);
    if (force >= weights.linear && weights.quadratic * own_terms <= force) {
      // The force follows from the breach with more digits than the breach from the force.
      force = weights.linear + weights.quadratic * larger(breach, Scalar{0});
      gap = larger(-breach, Scalar{0});
      if (breach > Precision<Scalar>::row_rounding * own_terms) span = 0;
    } else if (force > weights.linear) {
      gap = magnitude(breach - (force - weights.linear) / weights.quadratic);
      span += force / weights.quadratic;
    }
    constexpr Scalar share = Precision<Scalar>::row_rounding;
    shift[i] = gap + epsilon<Scalar> * span;
    largest_shift = larger(largest_shift, shift[i]);
    tight = tight && (gap <= share * span || gap <= share * share * largest_magnitude(sizes));
    for (int j = 0; j < size; ++j) terms[j] += force * magnitude((*row.normal)[j]);
    return upper ? force : -force;
  }
};

}  // namespace minty::detail
