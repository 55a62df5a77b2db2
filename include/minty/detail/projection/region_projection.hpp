// Projection onto a box and halfspaces. The box is first a clamp, as in Dykstra's method. If that
// violates a row, Goldfarb and Idnani's dual active-set method takes over, from its last working
// set.
#pragma once

#include "minty/detail/active_set/dense_rows.hpp"
#include "minty/detail/core/deadline.hpp"
#include "minty/detail/projection/projection_error.hpp"

namespace minty::detail {

/// Without WithMetric, the code for other units and for a Cholesky factor is left out.
template <class Scalar, int N, bool WithMetric>
class RegionProjection {
 public:
  using Vec = Array<Scalar, N>;
  using Constraints = Region<Scalar, N>;
  using ActiveSet = DenseActiveSet<Scalar, N>;

  /// In place of initialising with {}.
  void begin() {
    warm_ = searched_ = false;
    units_ = nullptr;
  }

  bool is_warm() const { return warm_; }
  const ActiveSet& active() const { return active_; }

  /// The next projection starts cold.
  void reset() { warm_ = false; }

  /// Must be called when the normal of a row changes between projections.
  MINTY_DETAIL_OUTLINE void forget_row(int row) {
    if (const int position = warm_ ? position_of(active_, N + row) : -1; position >= 0)
      active_.forget(position);
  }

  /// A row has been given another number.
  void renumber_row(int from, int to) {
    if (const int position = warm_ ? position_of(active_, N + from) : -1; position >= 0)
      active_.constraint(position).index = static_cast<std::int16_t>(N + to);
  }

  /// step = the point of the region nearest to target. Returns ok, empty_set or stalled. With
  /// `units`, distances are measured in them; reset() when their values change.
  MINTY_DETAIL_SHARED Status project(const Constraints& region, const Vec& target, Vec& step,
                                     const Vec* units = nullptr) {
    if (WithMetric && std::exchange(units_, units) != units) warm_ = false;
    copy(step, clamped(target, region.lower, region.upper));
    searched_ = false;
    rounding_.accepted = widening_ = 0;
    if (region.rows == 0) return ok;
    Metric metric{};
    if constexpr (WithMetric) metric.units = units;
    return search({region, target, metric}, step, false);
  }

  /// step = the point of the region that minimises d^T G d / 2 - pull . d, given G's Cholesky
  /// factor; reset() when G changes. After `stopped`, a call with `goes_on` keeps the factors,
  /// however worn.
  template <class Factor>
  Status project_in_metric(const Constraints& region, const Factor& factor, Vec pull, Vec& step,
                           const Deadline& deadline = {}, bool goes_on = false) {
    const auto solve = [](const void* any, Vec& v, bool transposed) {
      const auto& own = *static_cast<const Factor*>(any);
      transposed ? own.restore(v) : own.whiten(v);
    };
    rounding_.accepted = widening_ = 0;
    rounding_.floor = epsilon<Scalar> * largest_magnitude(pull);
    factor.whiten(pull);
    return search({region, pull, {nullptr, &deadline, &factor, solve}}, step, goes_on);
  }

  /// Calls visit(row, multiplier) for each row in the working set.
  template <class Visit>
  void visit_rows(const Visit& visit) const {
    for (int i = 0; i < active_.size(); ++i) {
      const int row = active_[i].constraint.index - N;
      if (row >= 0) visit(row, signed_multiplier(active_, i));
    }
  }

  /// The multiplier of a row in the last projection. Rows -N to -1 are the bounds.
  MINTY_DETAIL_SHARED Scalar row_multiplier(int row) const {
    const int position = searched_ ? position_of(active_, N + row) : -1;
    return position >= 0 ? signed_multiplier(active_, position) : 0;
  }

  /// After ok: how far the step may be off, from rows left as met, and from a shift of the rows.
  Scalar rounding(Scalar shift) const {
    return (searched_ ? magnified_by_corners<N>(active_, shift) : shift) + rounding_.accepted +
           widening_;
  }

  /// After ok: how far the step may be off, because the rows' multipliers cancel the target.
  Scalar cancellation() const { return searched_ ? cancellation_of<Scalar, N>(active_) : 0; }

  /// A closer and dearer bound on that, without units.
  Scalar cancellation(const Constraints& region, const Vec& target, const Vec& step) const {
    if (!searched_) return 0;
    return smaller(leak_through(active_, region, difference(target, step)), cancellation());
  }

  /// After empty_set: how far the constraints would all have to move to meet.
  Scalar gap() const { return rounding_.gap; }

 private:
  /// The factor's type is erased, so that a program has one copy of the search.
  struct AnyMetric {
    const Vec* units;
    const Deadline* deadline;
    const void* factor;
    void (*solve)(const void* factor, Vec& v, bool transposed);
  };
  struct NoMetric {};
  using Metric = std::conditional_t<WithMetric, AnyMetric, NoMetric>;

  /// As dense_rows.hpp asks.
  struct Problem {
    Problem(const Constraints& set, const Vec& goal, Metric given)
        : region(set), target(goal), metric(given) {}

    using Iterate = ProjectionIterate<Scalar, N, Problem>;
    static constexpr int batch = 1;
    static constexpr bool has_metric = WithMetric;

    int rows() const { return region.rows; }
    const RegionRow<Scalar, N>& row(int i) const { return region.row[i]; }
    Scalar widening(int i) const { return widened > 0 ? widened * length_of(i) : 0; }
    Scalar length_of(int i) const { return WithMetric ? length_in(units(), *row(i).normal) : 1; }

    const Vec* units() const {
      if constexpr (WithMetric) return metric.units;
      return nullptr;
    }
    bool has_factor() const {
      if constexpr (WithMetric) return metric.factor != nullptr;
      return false;
    }
    void start(Vec& point) const {
      units() != nullptr ? copy(point, quotient(target, *units())) : copy(point, target);
    }
    void whiten(Vec& v) const {
      if constexpr (WithMetric) apply(v, false);
    }
    void restore(Vec& v) const {
      if constexpr (WithMetric) apply(v, true);
    }
    MINTY_DETAIL_SHARED void apply(Vec& v, bool transposed) const {
      if (has_factor()) metric.solve(metric.factor, v, transposed);
      if (units() != nullptr) copy(v, product(v, *units()));
    }

    /// The deadline is asked after a step and not before, so that every call gets somewhere. A
    /// widened search could not be resumed.
    Status spend() {
      if (++steps > steps_per_constraint * (N + region.rows + 2)) return Status::stalled;
      if constexpr (WithMetric) {
        if (has_factor() && steps > 1 && widened == 0 && metric.deadline->has_passed())
          return Status::stopped;
      }
      return ok;
    }

    const Constraints& region;
    const Vec& lower = region.lower;
    const Vec& upper = region.upper;
    const Vec& target;  // whitened, except by the units
    int steps = 0;
    Scalar widened = 0;
    Metric metric;
  };

  /// After more, rounding is taken to be leading in circles.
  static constexpr int steps_per_constraint = 4;
  /// Fresh factors cost about as much as this many rotations, each of which adds rounding.
  static constexpr int most_removals = 2 * N + 8;
  /// The rows give way by from 1 / 16 to 4 times the estimate of their rounding, which is rough.
  static constexpr Scalar least_widening = Scalar{1} / 16;
  static constexpr Scalar most_widening = 4;
  static constexpr int most_widenings = 3;

  /// With no factor, `step` is the target's clamp.
  MINTY_DETAIL_OUTLINE Status search(Problem&& problem, Vec& step, bool however_worn) {
    using Rows = DenseRows<Scalar, N, 0, Problem>;
    Rows rows(problem, active_, step, rounding_);
    if (!problem.has_factor()) {
      rounding_.floor = epsilon<Scalar> * rows.extent(problem.target);
      rounding_.drift = 0;
      typename Rows::Candidates violated;
      rows.find_worst(violated, true);
      if (violated.size() == 0) return ok;
    }
    searched_ = true;
    if (!warm_ || (!however_worn && active_.qr().removals() > most_removals)) active_.clear();
    for (int attempt = 0;; ++attempt) {
      active_.restart();
      Status status = active_.solve(rows);
      if (status == ok && !all_finite(step)) status = Status::stalled;
      if (status == ok) rows.finish();
      warm_ = (status == ok || status == Status::stopped) && attempt == 0;
      if (status != Status::empty_set || attempt == most_widenings || !widen(problem))
        return status;
      active_.clear();
    }
  }

  /// Rounding can empty a set that is a single point or has no interior. If it explains the gap,
  /// every row gives way by that much: spread over all, the error stays at rounding level.
  MINTY_DETAIL_ONCE bool widen(Problem& problem) {
    const Constraints& region = problem.region;
    Scalar terms = 0;
    bool holds_origin = true;
    for (int i = 0; i < region.rows; ++i) {
      const Vec& normal = *region.row[i].normal;
      holds_origin = holds_origin && region.row[i].violation() <= 0;
      terms = larger(terms, dot_magnitude(normal, *region.origin) / problem.length_of(i));
    }
    const Scalar snapped =
        problem.units() != nullptr ? Precision<Scalar>::row_rounding * terms : region.rounding;
    // Where the rows meet at the origin, the step may be nothing but the target's rounding.
    const Scalar explained = short_sum_rounding<Scalar> * (terms + rounding_.size) + snapped +
                             (holds_origin ? rounding_.floor : 0);
    const Scalar needed = widening_ + rounding_.gap;
    if (needed > most_widening * explained) return false;
    problem.widened = widening_ = larger(2 * needed, least_widening * explained);
    problem.steps = 0;
    rounding_.accepted = 0;
    return true;
  }

  bool warm_;
  bool searched_;     // the last projection needed more than the clamp
  const Vec* units_;  // of the last projection
  Scalar widening_;
  SearchRounding<Scalar> rounding_;
  ActiveSet active_;
};

}  // namespace minty::detail
