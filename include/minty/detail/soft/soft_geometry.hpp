// All that Solver needs from a SoftPolyhedron. Its projection is onto the hard limits. Where
// Solver would project a step, it takes the proximal step of the soft rows' cost: a quadratic
// programme with a diagonal Hessian.
#pragma once

#include "minty/detail/active_set/dense_qp.hpp"
#include "minty/detail/projection/geometry.hpp"
#include "minty/detail/soft/soft_newton_step.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxRows, int MaxSoft, bool WithUnits, int ExtraRows>
class Geometry<SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>, WithUnits, ExtraRows>
    : public Geometry<Polyhedron<Scalar, N, MaxRows>, WithUnits, ExtraRows> {
  static_assert(WithUnits, "minty: only Solver takes soft rows");

  using Set = SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>;
  using Hard = Geometry<Polyhedron<Scalar, N, MaxRows>, WithUnits, ExtraRows>;
  using Vec = Array<Scalar, N>;
  using Constraints = Region<Scalar, N>;

 public:
  constexpr Geometry() : Hard{} {}

  static void describe(const Set& set, const Vec& x, Constraints& region) {
    if (Access::soft(set).count == set.rows())
      return region.describe_bounds(Access::polyhedron(set), x);
    Hard::describe(Access::hard(set), x, region);
  }
  static constexpr bool shapes_admit(const Set& /*set*/, const Vec& /*x*/) { return true; }
  static void suit(const Set& /*set*/, Vec& /*lengths*/) {}
  static void limit_spacing(const Set& /*set*/, Vec& /*spacing*/) {}

  Status project(const Set& set, const Constraints& region, const Vec& target, Vec& step,
                 const Vec* units = nullptr) {
    return Hard::project(Access::hard(set), region, target, step, units);
  }

  /// The set may have changed.
  void reset() {
    Hard::reset();
    known_ = false;
  }

  /// For a cold solve.
  void forget() { proximal_.reset(); }

  /// step = the move within the region that minimises its distance from `target`, squared and
  /// halved, plus `weight` times the soft rows' cost.
  MINTY_DETAIL_OUTLINE Status push(const Set& set, const Constraints& region, const Vec& target,
                                   Vec& step, const Vec* units, Scalar weight) {
    known_ = false;
    const Vec lengths = units != nullptr ? *units : filled<Scalar, N>(1);
    if (!same(std::exchange(lengths_, lengths), lengths)) proximal_.reset();
    const Diagonal metric{units};
    Vec gradient = scaled(Scalar{-1}, target);
    if (units != nullptr) gradient = quotient(quotient(gradient, lengths), lengths);
    Array<RegionRow<Scalar, N>, MaxRows> seen;
    for (int i = 0; i < set.rows(); ++i) seen[i] = given_row(set, i).seen_from(*region.origin);
    const StepView rows{set, region, seen.data, weight};
    const Scalar extent = extent_in(units, *region.origin);
    const QuadraticCost<Scalar, N, Diagonal> cost{metric, gradient, nullptr};
    for (const Scalar share : {exact_share, lenient_share}) {
      const auto outcome = proximal_.solve(cost, rows, {}, step, share * extent);
      if (is_absent(outcome.error)) {
        proximal_.reset();
        continue;
      }
      for (int i = 0; i < set.rows(); ++i) multipliers_[i] = proximal_.multiplier(rows, i);
      noise_ = weight == 1 ? outcome.error + response_to_rounding(rows, *region.origin) : 0;
      if (units == nullptr && weight == 1) note_element(set, *region.origin, gradient, step);
      return ok;
    }
    return Status::stalled;
  }

  /// Of the last push.
  Scalar row_multiplier(int row) const { return multipliers_[row]; }
  static constexpr Scalar rounding(Scalar /*shift*/) { return 0; }
  Scalar cancellation() const { return noise_; }
  Scalar cancellation(const Constraints& /*region*/, const Vec& /*target*/,
                      const Vec& /*step*/) const {
    return noise_;
  }

  /// Notes the element of T plus the soft rows' subdifferential that certifies x, where T is u.
  void remember(const Vec& x, const Vec& u, const Vec& element) {
    copy(known_at_, x);
    copy(known_for_, u);
    copy(element_, element);
    known_ = true;
  }

  MINTY_DETAIL_OUTLINE Vec element(const Set& set, const Vec& x, const Vec& u) {
    if (known_ && same(known_at_, x) && same(known_for_, u)) return element_;
    Constraints bounds;
    bounds.describe_bounds(Access::polyhedron(set), x);
    Vec step;
    return push(set, bounds, scaled(Scalar{-1}, u), step, nullptr, 1) == ok ? element_ : u;
  }

  /// Notes how far the soft rows may draw each variable from the start, whatever T is there.
  MINTY_DETAIL_OUTLINE void note_start(const Set& set, const Vec& x) {
    set_zero(draw_);
    for (int i = 0; i < set.rows(); ++i) {
      if (!Access::soft(set).is_soft(i)) continue;
      const auto row = given_row(set, i).seen_from(x);
      for (int j = 0; row.violation() > 0 && j < N; ++j)
        draw_[j] = larger(draw_[j], row.violation() * magnitude((*row.normal)[j]));
    }
  }
  const Vec& draw() const { return draw_; }

 private:
  /// The step is found to the rounding of this share of the point. Rows that meet only to the
  /// point's own rounding need the second.
  static constexpr Scalar exact_share = Scalar{1} / 16;
  static constexpr Scalar lenient_share = 4;

  struct Diagonal {
    void whiten(Vec& v) const {
      if (lengths != nullptr) copy(v, product(v, *lengths));
    }
    void restore(Vec& v) const { whiten(v); }
    void add_image(const Vec& v, Vec& sum) const {
      add_scaled(sum, Scalar{1},
                 lengths != nullptr ? quotient(quotient(v, *lengths), *lengths) : v);
    }
    const Vec* units() const { return lengths; }

    const Vec* lengths;
  };

  /// The set in step coordinates, with its soft rows' costs weighted.
  struct StepView {
    int rows() const { return set.rows(); }
    const RegionRow<Scalar, N>& row(int i) const { return seen[i]; }
    Softness<Scalar> softness(int i) const { return Access::soft(set).weighted(i, weight); }
    void rest_on_kink(int i, bool is_lower, Vec& step) const {
      visit_kink(set, i, is_lower,
                 [&](int j, Scalar kink) { step[j] = kink - (*bounds.origin)[j]; });
    }

    const Set& set;
    const Constraints& bounds;
    const RegionRow<Scalar, N>* seen;
    Scalar weight;
    const Vec& lower = bounds.lower;
    const Vec& upper = bounds.upper;
  };

  /// How far the rounding of the active rows' values at x may move the step, in the units.
  Scalar response_to_rounding(const StepView& rows, const Vec& x) const {
    const auto& active = proximal_.active();
    Scalar terms = 0;
    for (int i = 0; i < active.size(); ++i) {
      if (const int row = active[i].constraint.index - N; row >= 0)
        terms = larger(terms, dot_magnitude(*rows.row(row).normal, x));
    }
    if (terms == 0) return 0;
    return epsilon<Scalar> * terms * response_to_rows<Scalar, N>(active, Diagonal{nullptr});
  }

  /// It balances the step and the hard limits, whose sum does not cancel as the soft rows' may.
  void note_element(const Set& set, const Vec& x, const Vec& u, const Vec& step) {
    Vec element = scaled(Scalar{-1}, step);
    const auto& active = proximal_.active();
    for (int i = 0; i < active.size(); ++i) {
      const int j = active[i].constraint.index;
      if (j < N) {
        element[j] -= signed_multiplier(active, i);
      } else if (!Access::soft(set).is_soft(j - N)) {
        add_scaled(element, -signed_multiplier(active, i), Access::polyhedron(set).normal[j - N]);
      }
    }
    remember(x, u, element);
  }

  bool known_ = false;  // element_ is that at known_at_, where T is known_for_
  Scalar noise_ = 0;
  Vec lengths_{};  // of the proximal step's factors
  Vec known_at_{};
  Vec known_for_{};
  Vec element_{};
  Vec draw_{};
  Array<Scalar, MaxRows> multipliers_{};
  DenseQp<Scalar, N, MaxRows, MaxSoft> proximal_;
};

}  // namespace minty::detail
