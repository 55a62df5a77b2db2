// Solver's points and its model, measured in the units that the model suggests.
#pragma once

#include "minty/detail/cutting/linesearch.hpp"
#include "minty/detail/solver/model.hpp"

namespace minty::detail {

template <class Set, int MaxCuts, class Base = Workspace<Set, MaxCuts, true>>
struct ScaledSpace : Base {
  using Base::geometry;
  using Base::units;
  using Base::variables;
  using typename Base::Constraints;
  using typename Base::Point;
  using typename Base::Scalar;
  using typename Base::Vec;

  /// Times the start's scale.
  static constexpr Scalar far_out = 1024;

  /// Sets sample.residual and `imbalance`. `region` describes C from sample.x.
  MINTY_DETAIL_OUTLINE Status measure(const Call<Set>& call, Constraints& region, Point& sample) {
    Scalar hidden = 0;
    if (units.lengths() == nullptr) {
      if (!this->find_residual(call, region, sample.u, imbalance.step, hidden))
        return Status::stalled;
    } else {
      const Vec target = units.push(1, sample.u);
      if (push(call.set, geometry, region, target, imbalance.step, units.lengths()) != ok)
        return Status::stalled;
    }
    imbalance.length = norm(units.of_step(imbalance.step));
    imbalance.noise = geometry.rounding(0) + geometry.cancellation();
    sample.residual =
        capped(imbalance.length + (units.lengths() == nullptr ? hidden : imbalance.noise));
    return ok;
  }

  /// |x - P_C(x - u)| of a measured sample, as the result reports it.
  MINTY_DETAIL_OUTLINE Scalar find_users_residual(const Call<Set>& call, const Point& sample) {
    if (units.lengths() == nullptr || sample.residual == unmeasured<Scalar>) return sample.residual;
    typename Base::Buffer region;
    geometry.describe(call.set, sample.x, region);
    Vec step;
    Scalar noise = 0;
    const bool found = this->find_residual(call, region, sample.u, step, noise);
    return capped(norm(found ? step : sample.u) + noise);  // which u bounds
  }

  /// The size of each variable: its magnitude, or near zero the `extent` in its unit, and at least
  /// `least`. Like the tolerance, that stand-in stops at 1, and no size exceeds the range.
  MINTY_DETAIL_OUTLINE Vec sizes(const Call<Set>& call, const Vec& x, Scalar extent,
                                 Scalar least) const {
    Vec result;
    for (int j = 0; j < variables; ++j) {
      const Scalar near_zero = clamped(units.length(j) * extent, least, Scalar{1});
      result[j] = clamped(magnitude(x[j]), near_zero,
                          call.polyhedron().upper()[j] - call.polyhedron().lower()[j]);
    }
    return result;
  }

  MINTY_DETAIL_OUTLINE Vec sizes(const Call<Set>& call, const Vec& x) const {
    return sizes(call, x, typical_extent(x), 0);
  }

  MINTY_DETAIL_SHARED Scalar typical_extent(const Vec& x) const {
    return larger(units.extent(x), reach);
  }

  MINTY_DETAIL_SHARED void note_reach(const Vec& x) {
    for (int j = 0; j < variables; ++j) farthest[j] = larger(farthest[j], magnitude(x[j]));
  }

  /// Must follow any change in the start or the units.
  MINTY_DETAIL_OUTLINE void size_up_start() {
    note_reach(start.x);
    reach = units.extent(farthest);
    start_value = largest_magnitude(units.of_value(start.u));
    if constexpr (has_soft_rows<Set>) start_value += units.extent(geometry.draw());
    start_size = units.extent(start.x) + start_value;
  }

  /// The user's own units may be anything, so there the start counts as at least 1.
  MINTY_DETAIL_SHARED Scalar start_scale() const {
    return start_size + (units.lengths() == nullptr ? 1 : 0);
  }

  /// Whether x is so far out that T's rounding could cancel all that T was at the start, and fake
  /// a solution.
  MINTY_DETAIL_OUTLINE bool is_drowned(const Vec& x) const {
    if (units.extent(x) <= far_out * start_scale()) return false;
    const Vec terms = model.exists() ? units.of_value(model.terms(x)) : units.of_step(x);
    return drowning_share<Scalar> * norm(terms) > start_value;
  }

  /// Units in which each variable weighs alike in the rows, for want of a model.
  MINTY_DETAIL_OUTLINE void take_units_from_rows(const Call<Set>& call) {
    Vec wanted;
    for (int j = 0; j < variables; ++j) {
      Scalar weight = epsilon<Scalar> * epsilon<Scalar>;
      for (int i = 0; i < call.set.rows(); ++i) weight += magnitude(call.polyhedron().normal[i][j]);
      wanted[j] = 1 / weight;
    }
    geometry.suit(call.set, wanted);
    geometry.reset();
    units.adopt(wanted);
  }

  /// Of the point measured last: the step to which -u projects, its length in the units, and how
  /// much of that may be the projection's rounding.
  struct {
    Vec step;
    Scalar length;
    Scalar noise;
  } imbalance{};
  Linesearch<Scalar, variables> search;  // holds the trials' step and its length too
  Scalar start_value = 0;
  Scalar start_size = 0;  // its extent and T's
  Scalar reach = 0;       // the extent of `farthest`
  Vec farthest{};         // of the starts and answers since the cold solve
  Point start{};
  Point anchor{};
  Point trial{};
  Model<Set> model;
};

}  // namespace minty::detail
