// All that Solver needs from a SoftPolyhedron. Its projection is onto the hard limits. Where a
// force pushes a point, the soft rows push back too: that is the proximal step, which is the
// linearised problem with a diagonal matrix.
#pragma once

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

  /// The set may have changed. The proximal step keeps its basis if the rows are the same.
  void reset() {
    Hard::reset();
    checked_ = known_ = false;
  }

  /// A step well beyond these is no solution's, whatever its rounding.
  void note_tolerances(Scalar absolute, Scalar relative) {
    absolute_ = 4 * absolute;
    relative_ = 256 * relative + 64 * trace;
  }

  /// For a cold solve.
  void forget() {
    proximal_.reset();
    proximal_.forget_rows();
    pressed_ = false;
  }

  /// step = the move within the region that minimises its distance from `target`, squared and
  /// halved, plus `weight` times the soft rows' cost. It is audited if it may pass for a
  /// solution's, or if it `must` be.
  MINTY_DETAIL_OUTLINE Status push(const Set& set, const Constraints& region, const Vec& target,
                                   Vec& step, const Vec* units, Scalar weight, bool must = false) {
    known_ = false;
    audited_ = true;
    if (pressed_ || !is_clamp(set, region, target, step)) {
      if (const Status status = pivot(set, region, target, step, units, weight, must); status != ok)
        return status;
    }
    if (audited_ && units == nullptr && weight == 1) remember(*region.origin, target, soft_force_);
    return ok;
  }

  /// Of the last push.
  Scalar multiplier(int row) const { return multipliers_[row]; }
  static constexpr Scalar rounding(Scalar /*shift*/) { return 0; }
  Scalar cancellation() const { return noise_; }
  Scalar cancellation(const Constraints& /*region*/, const Vec& /*target*/,
                      const Vec& /*step*/) const {
    return noise_;
  }

  /// Notes the soft rows' force where `target` pushes x, in the user's units.
  void remember(const Vec& x, const Vec& target, const Vec& soft_force) {
    copy(known_at_, x);
    copy(known_for_, target);
    copy(soft_force_, soft_force);
    known_ = true;
  }

  /// u and the soft rows' force at x.
  MINTY_DETAIL_OUTLINE Vec element(const Set& set, const Vec& x, Vec u) {
    const Vec target = scaled(Scalar{-1}, u);
    if (!known_ || !same(known_at_, x) || !same(known_for_, target)) {
      Constraints bounds;
      bounds.describe_bounds(Access::polyhedron(set), x);
      Vec step;
      if (push(set, bounds, target, step, nullptr, 1, true) != ok) return u;
    }
    add_scaled(u, Scalar{1}, soft_force_);
    return u;
  }

  /// Notes how far the soft rows may draw each variable from the start, whatever T is there.
  MINTY_DETAIL_OUTLINE void note_start(const Set& set, const Vec& x) {
    set_zero(draw_);
    for (int i = 0; i < set.rows(); ++i) {
      if (!Access::soft(set).is_soft(i)) continue;
      const auto row = SoftRows<Set>::given_row(set, i).seen_from(x);
      for (int j = 0; row.excess() > 0 && j < N; ++j)
        draw_[j] = larger(draw_[j], row.excess() * magnitude((*row.normal)[j]));
    }
  }
  const Vec& draw() const { return draw_; }

 private:
  static constexpr int most_passes = 3;
  /// Noise under this share of the point needs no closer look.
  static constexpr Scalar trace = 16 * epsilon<Scalar>;

  bool may_pass(const Vec& x, const Vec& step, const Vec* units) const {
    return units != nullptr ||
           largest_magnitude(step) <= absolute_ + relative_ * largest_magnitude(x);
  }

  /// Whether the step is only a clamp, since it ends well within every row.
  MINTY_DETAIL_HOT bool is_clamp(const Set& set, const Constraints& region, const Vec& target,
                                 Vec& step) {
    copy(step, clamped(target, region.lower, region.upper));
    Vec end = *region.origin;
    add_scaled(end, Scalar{1}, step);
    const Scalar margin = N * trace * (largest_magnitude(end) + largest_magnitude(step));
    for (int i = 0; i < set.rows(); ++i) {
      if (SoftRows<Set>::given_row(set, i).seen_from(end).excess() >= -margin) return false;
      multipliers_[i] = 0;
    }
    set_zero(soft_force_);
    noise_ = 0;
    return true;
  }

  MINTY_DETAIL_ONCE Status pivot(const Set& set, const Constraints& region, const Vec& target,
                                 Vec& step, const Vec* units, Scalar weight, bool must) {
    if (!std::exchange(checked_, true)) proximal_.check_rows(set);
    Columns<Scalar, N> metric;
    Vec force;
    for (int j = 0; j < N; ++j) {
      const Scalar stiffness = units != nullptr ? 1 / ((*units)[j] * (*units)[j]) : 1;
      if (std::exchange(stiffness_[j], stiffness) != stiffness) proximal_.reset();
      set_zero(metric[j]);
      metric[j][j] = stiffness;
      force[j] = -stiffness * target[j];
    }
    Array<Softness<Scalar>, MaxRows> softness;
    for (int i = 0; i < set.rows(); ++i) softness[i] = Access::soft(set).weighted(i, weight);

    // Each pass refines the multipliers of the last, and the last has fresh factors.
    for (int pass = 0; pass < most_passes; ++pass) {
      if (pass == most_passes - 1) proximal_.invalidate();
      if (proximal_.find(set, region, softness.data, metric, force, step, Outset::cold, {}) != ok) {
        proximal_.reset();
        if (pass > 0) return Status::stalled;
        continue;
      }
      proximal_.read_multipliers(set, multipliers_);
      noise_ = 0;
      audited_ = must || (weight == 1 && may_pass(*region.origin, step, units));
      if (!audited_ || is_precise(set, region, softness.data, force, step)) break;
    }
    pressed_ = false;
    for (int slot = 0; slot < proximal_.members().size(); ++slot)
      pressed_ = pressed_ || !proximal_.members()[slot].idle;
    return ok;
  }

  /// Sets the soft rows' force and the noise, in the metric.
  MINTY_DETAIL_HOT bool is_precise(const Set& set, const Constraints& region,
                                   const Softness<Scalar>* softness, Vec force, const Vec& step) {
    for (int j = 0; j < N; ++j) force[j] += stiffness_[j] * step[j];
    const Audit<Set> audit(set, softness, multipliers_, *region.origin, &step, force);
    copy(soft_force_, audit.soft_force);
    Vec errors;
    Scalar size = 0;
    Scalar forces = 0;
    Scalar unexplained = 0;
    for (int j = 0; j < N; ++j) {
      const Scalar push = audit.excess[j];
      const bool held = step[j] == (push > 0 ? region.lower[j] : region.upper[j]);
      const Scalar scale = 1 / root(stiffness_[j]);
      errors[j] = epsilon<Scalar> * audit.terms[j] + (held ? 0 : magnitude(push));
      size += stiffness_[j] * scale * (magnitude((*region.origin)[j]) + magnitude(step[j]));
      forces += audit.terms[j] * scale;
      unexplained += errors[j] * scale;
    }
    noise_ = unexplained +
             proximal_.magnified(audit.largest_shift) * root(largest_magnitude(stiffness_));
    if (noise_ <= trace * size) return true;
    const bool precise = audit.tight && unexplained <= trace * (size + forces);
    if (proximal_.is_trusty()) noise_ = proximal_.leak(errors, audit.shift, stiffness_);
    return precise || proximal_.is_damped();
  }

  bool checked_ = false;  // the rows are those that the basis was built for
  bool known_ = false;    // soft_force_ is that at known_at_, for the target known_for_
  bool pressed_ = false;  // a row pushed in the last step
  bool audited_ = false;
  Scalar absolute_ = 0;
  Scalar relative_ = 0;
  Scalar noise_ = 0;
  Vec stiffness_{};
  Vec known_at_{};
  Vec known_for_{};
  Vec soft_force_{};
  Vec draw_{};
  Array<Scalar, MaxRows> multipliers_{};
  NewtonStep<Set> proximal_;
};

}  // namespace minty::detail
