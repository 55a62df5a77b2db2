// Stored bounds and rows as a source for the dual active-set method. It minimises a cost with
// Hessian G = L L^T, in the coordinates L^T x, and measures every gap at x itself.
//
// Iterative refinement closes the members' gaps. For a quadratic programme it also removes the
// residual of stationarity, which takes with it the rounding of large multipliers.
//
// A Problem, which is a RegionProjection's or a DenseQp's, has:
//
//   rows(), row(i), lower, upper    the set; and with soft rows softness(i) and state(i)
//   widening(i)                     by how much a hard row gives way
//   has_metric                      if not, G is the identity and the normals have length 1
//   whiten(v), restore(v)           v becomes L^-1 v, and L^-T v
//   units()                         a length for each variable in which G is about 1, or null
//   spend()                         counts a step
//   has_residual                    whether it has find_move(x, move) and start(move, x)
//   start(point)                    if not: gives L^T times the unconstrained minimum
//   batch                           the candidates that a scan yields; 1 without a residual
#pragma once

#include "minty/detail/active_set/row_state.hpp"
#include "minty/detail/core/ranking.hpp"
#include "minty/detail/core/units.hpp"

namespace minty::detail {

/// What a search has found of its own rounding, as distances in the problem's units.
template <class Scalar>
struct SearchRounding {
  Scalar floor;     // a shorter x is only the rounding of the data
  Scalar size;      // of x, and the floor
  Scalar drift;     // the changes since the gaps were last measured, which their rounding follows
  Scalar accepted;  // a violation that was let pass
  Scalar gap;       // after empty_set: how far the constraints would all have to move to meet
};

template <class Scalar, int N, int MaxSoft, class Problem>
class DenseRows {
  static constexpr bool has_soft = MaxSoft > 0;
  static constexpr bool is_float = sizeof(Scalar) == sizeof(float);
  using Vec = Array<Scalar, N>;
  using ActiveSet = DenseActiveSet<Scalar, N, MaxSoft>;
  using Entering = typename ActiveSet::Entering;

 public:
  struct Candidate {
    DenseConstraint constraint;
    Scalar violation;
    Scalar score;
  };
  using Candidates = Ranking<Candidate, Problem::batch>;

  DenseRows(Problem& problem, const ActiveSet& active, Vec& x, SearchRounding<Scalar>& rounding)
      : problem_(problem), active_(active), x_(x), rounding_(rounding) {}

  Scalar extent(const Vec& v) const {
    return Problem::has_metric ? extent_in(problem_.units(), v) : largest_magnitude(v);
  }

  /// Of those that x violates by more than rounding. Equalities come first, since what enters
  /// before them mostly has to leave again. The members are passed over, unless x is only a clamp.
  MINTY_DETAIL_SHARED void find_worst(Candidates& worst, bool is_clamp) {
    const Scalar size = extent(x_) + rounding_.floor;
    if (Problem::has_residual && rounding_.accepted > 0 && size < rounding_.size)
      rounding_.accepted *= size / rounding_.size;  // it was the rounding of a longer x
    rounding_.size = size;
    const Scalar least = larger(short_sum_rounding<Scalar> * blurred_size(), rounding_.accepted);
    visit_ranges(is_clamp ? N : 0, [&](int index, Scalar below, Scalar above) MINTY_DETAIL_INLINED {
      DenseConstraint constraint{static_cast<std::int16_t>(index), below > 0, false, false, 0};
      Scalar violation = larger(below, above);
      if (index >= N) {
        const Scalar widening = problem_.widening(index - N);
        constraint.equality = problem_.row(index - N).is_equality() && widening == 0;
        if (!Problem::has_residual) violation -= widening;
        if constexpr (has_soft) {
          violation = problem_.state(index - N).choose_part(problem_.softness(index - N), below,
                                                            above, constraint);
        }
      }
      // Many rows are ranked as they stand, so that few need measuring.
      const Scalar normalised = Problem::batch > 1 ? violation : violation / length_of(index);
      const Scalar score = constraint.equality ? Precision<Scalar>::vast : normalised;
      if (!worst.has_room_for(score)) return;
      if ((Problem::batch > 1 ? violation / length_of(index) : normalised) <= least) return;
      if (is_clamp || (has_soft && index >= N) || position_of(active_, index) < 0)
        *worst.make_room(score) = {constraint, violation, score};
    });
  }

  /// Puts x exactly on the bounds that hold it, and within the others.
  MINTY_DETAIL_ONCE void finish() {
    for (int i = 0; i < active_.size(); ++i) {
      const DenseConstraint constraint = active_[i].constraint;
      const int j = constraint.index;
      if (j < N) x_[j] = (constraint.negated ? problem_.lower : problem_.upper)[j];
    }
    copy(x_, clamped(x_, problem_.lower, problem_.upper));
  }

  bool has_changed() const { return changed_; }

  /// After empty_set: accepts the violation, if the constraints meet to within their rounding.
  bool accept_near_conflict() {
    if (rounding_.gap > near_conflict * blurred_size()) return false;
    rounding_.accepted = 2 * distance_;
    return true;
  }

  // What the method asks.

  auto& point() { return point_; }

  MINTY_DETAIL_ONCE Candidates most_violated() {
    take_move();
    Candidates worst;
    if (all_finite(x_)) find_worst(worst, false);
    return worst;
  }

  Status spend() { return problem_.spend(); }

  /// A violation is carried over to where earlier candidates have led, which saves a scan. One that
  /// they have mostly mended can wait for the next.
  MINTY_DETAIL_ONCE Scalar load(const Candidate& candidate, Entering& entering) {
    entering.constraint = candidate.constraint;
    load_normal(entering);
    violation_ = candidate.violation;
    if (Problem::has_residual) rounding_.gap = huge<Scalar>;
    if (Problem::batch == 1 || !moved_) return violation_;
    violation_ += entering.length * dot<N>(entering.normal.beyond.data, point_.data);
    return violation_ > mostly_mended * candidate.violation ? violation_ : 0;
  }

  /// Gaps that are measured after a long move have its rounding, which a shallow corner magnifies
  /// twice over. So a projection's target and a programme's residual are left to the factors.
  static constexpr bool leaves_move(bool refining) { return refining == Problem::has_residual; }

  MINTY_DETAIL_SHARED void measure(bool refining) {
    if (refining) take_move();
    if constexpr (Problem::has_residual) {
      set_zero(point_);
      Vec move;
      problem_.find_move(refining ? &x_ : nullptr, move);
      if (refining) std::memcpy(point_.data, move.data, sizeof move);
      if (!refining) problem_.start(move, x_);
    } else if (!refining) {
      problem_.start(point_);
      set_zero(x_);
    }
    moved_ = leaves_move(refining);
    last_drift_ = refining ? rounding_.drift : huge<Scalar>;
    rounding_.drift = 0;
    is_shallow_ = false;
  }

  EIGEN_ALWAYS_INLINE Scalar gap(const typename ActiveSet::Member& member,
                                 [[maybe_unused]] Scalar multiplier) const {
    const DenseConstraint constraint = member.constraint;
    const int i = constraint.index - N;
    const bool lower = has_soft ? constraint.is_lower() : constraint.negated;
    if (i < 0) {
      const int j = constraint.index;
      return lower ? problem_.lower[j] - x_[j] : x_[j] - problem_.upper[j];
    }
    const auto row = problem_.row(i);
    const Scalar violation =
        constraint.with_sign(dot(*row.normal, x_) - (lower ? row.floor : row.offset));
    if constexpr (has_soft) {
      if (constraint.slack != 0) return violation - multiplier / problem_.softness(i).quadratic;
    }
    return Problem::has_residual ? violation : violation - problem_.widening(i);
  }

  EIGEN_ALWAYS_INLINE bool is_stale(DenseConstraint constraint) const {
    const int i = constraint.index - N;
    if (i < 0) return false;
    if (i >= problem_.rows() || (constraint.equality && !problem_.row(i).is_equality()))
      return true;
    if constexpr (has_soft) return problem_.state(i).is_stale(problem_.softness(i), constraint);
    return false;
  }

  static bool is_free(DenseConstraint constraint) { return constraint.equality; }
  static constexpr bool has_upper_bounds() { return has_soft; }
  Scalar upper_bound([[maybe_unused]] DenseConstraint constraint) const {
    if constexpr (has_soft) {
      if (constraint.index >= N && constraint.slack == 0)
        return problem_.softness(constraint.index - N).linear;
    }
    return huge<Scalar>;
  }

  void toggle_active([[maybe_unused]] DenseConstraint constraint) {
    moved_ = true;
    if constexpr (Problem::has_residual) changed_ = true;
    if constexpr (has_soft) {
      if (constraint.index >= N) problem_.state(constraint.index - N).toggle_active(constraint);
    }
  }
  void toggle_saturated([[maybe_unused]] DenseConstraint constraint) {
    if constexpr (has_soft) problem_.state(constraint.index - N).toggle_saturated(constraint);
  }

  /// A residual shows the rounding of the multipliers' changes too, so there it counts. Elsewhere a
  /// large one shows a shallow corner, which magnifies what the members' gaps have left.
  void note_change(Scalar amount, bool is_entry) {
    moved_ = true;
    if (is_entry) last_drift_ = huge<Scalar>;
    if (Problem::has_residual) rounding_.drift += amount;
    if (!Problem::has_residual && is_entry && amount > shallow * rounding_.size) is_shallow_ = true;
  }

  bool is_rounding(const Entering& entering, const typename ActiveSet::Rates& rates,
                   bool /*refined*/) {
    const Scalar distance = violation_ / length_of(entering.constraint.index);
    if (Problem::has_residual) distance_ = distance;
    const bool is_met = distance <= rates.doubt() * blurred_size();
    rounding_.gap = is_met ? distance : distance / rates.leverage;
    return is_met;
  }

  /// With a margin, so that refining does not bring it back.
  void accept(const Entering& /*entering*/) { rounding_.accepted = 2 * rounding_.gap; }

  /// Near a solution that would open gaps wider than Algorithm F's cuts are deep.
  static constexpr bool follows_dependent = false;

  bool wants_refining() const {
    if (!Problem::has_residual && is_shallow_) return true;
    return !is_accurate() && least_gain * rounding_.drift < last_drift_;
  }

 private:
  /// Moves of this many times x leave no more rounding than it is worth refining away. A
  /// projection's steps must meet their rows to the last digits, however short they are.
  static constexpr Scalar harmless_move = !Problem::has_residual ? 4 : (is_float ? 16 : 256);
  /// The same of the multipliers' changes, which leave the rows tight.
  static constexpr Scalar harmless_drift =
      Problem::has_residual ? 16 * harmless_move : harmless_move;
  /// Of x: the rounding of several rows' values.
  static constexpr Scalar near_conflict = 4 * long_sum_rounding<Scalar>;
  /// Of a violation.
  static constexpr Scalar mostly_mended = Scalar{1} / 4;
  /// Multipliers that change by this many times x are those of a shallow corner.
  static constexpr Scalar shallow = 64;
  /// A round of refinement that does not cut the changes by this is at the floor of rounding.
  static constexpr Scalar least_gain = 8;

  bool is_accurate() const { return rounding_.drift <= harmless_drift * rounding_.size; }

  /// That whose rounding x has. With a residual the drift is mostly the multipliers', not x's.
  Scalar blurred_size() const {
    return Problem::has_residual || is_accurate() ? rounding_.size : rounding_.drift;
  }

  /// A violation over this is a distance in the problem's units.
  EIGEN_ALWAYS_INLINE Scalar length_of(int index) const {
    const Vec* units = problem_.units();
    if (units == nullptr) return 1;
    return index < N ? (*units)[index] : length_in(units, *problem_.row(index - N).normal);
  }

  /// Calls visit(index, below, above) with how far x is past the sides of each row and bound from
  /// `first` on that may have to enter.
  template <class Visit>
  EIGEN_ALWAYS_INLINE void visit_ranges(int first, const Visit& visit) const {
    const auto measure_row = [&](int i, Scalar& below, Scalar& above) MINTY_DETAIL_INLINED {
      if constexpr (has_soft) {
        if (problem_.state(i).is_settled(problem_.softness(i))) return false;
      }
      const auto row = problem_.row(i);
      const Scalar value = dot(*row.normal, x_);
      below = row.floor - value;
      above = value - row.offset;
      if constexpr (has_soft) return below > 0 || above > 0 || problem_.state(i).is_saturated();
      return below > 0 || above > 0;
    };
    for (int index = N + problem_.rows() - 1; index >= first; --index) {
      Scalar below = 0;
      Scalar above = 0;
      if (index < N) {
        below = problem_.lower[index] - x_[index];
        above = x_[index] - problem_.upper[index];
      }
      if (index < N ? below > 0 || above > 0 : measure_row(index - N, below, above))
        visit(index, below, above);
    }
  }

  MINTY_DETAIL_ONCE void load_normal(Entering& entering) const {
    DenseConstraint& constraint = entering.constraint;
    const int i = constraint.index - N;
    Scalar* const normal = entering.normal.beyond.data;
    const Scalar sign = constraint.with_sign(Scalar{1});
    if (i < 0) normal[constraint.index] = sign;
    if (i >= 0) add_scaled<N>(normal, sign, problem_.row(i).normal->data);
    entering.length = 1;
    if constexpr (has_soft) {
      Vec whitened = variables_of(entering.normal.beyond);
      problem_.whiten(whitened);
      entering.length = norm(whitened);
      if (constraint.slack != 0) {
        const int slack = active_.free_slack(N);
        constraint.slack = static_cast<std::uint16_t>(slack) & 0x1FFFU;
        const Scalar compliance = 1 / problem_.softness(i).quadratic;
        entering.length = root(entering.length * entering.length + compliance);
        normal[slack] = -root(compliance) / entering.length;
      }
      if (entering.length == 0) entering.length = 1;
      set_scaled<N>(normal, 1 / entering.length, whitened.data);
    } else if constexpr (Problem::has_metric) {
      problem_.whiten(entering.normal.beyond);
      const Scalar factor = normalise(entering.normal.beyond);
      if (is_finite(factor)) entering.length = 1 / factor;
    }
  }

  static Vec variables_of(const typename ActiveSet::Vec& coordinates) {
    Vec leading;
    std::memcpy(leading.data, coordinates.data, sizeof leading);
    return leading;
  }

  MINTY_DETAIL_SHARED void take_move() {
    if (!std::exchange(moved_, false)) return;
    Vec change = variables_of(point_);
    problem_.restore(change);
    if constexpr (Problem::has_residual) {
      set_zero(point_);
      add_scaled(x_, Scalar{1}, change);
      rounding_.drift += harmless_drift / harmless_move * extent(change);
    } else {
      add_scaled(x_, Scalar{-1}, change);
      rounding_.drift += extent(x_);
      copy(x_, change);
    }
  }

  Problem& problem_;
  const ActiveSet& active_;
  Vec& x_;
  SearchRounding<Scalar>& rounding_;
  bool moved_ = false;    // the point has, and x has not followed
  bool changed_ = false;  // the working set has
  bool is_shallow_;       // some corner is, that was entered since the gaps were measured
  Scalar last_drift_;     // before the last round of refinement, if nothing has entered since
  Scalar violation_;      // of the entering constraint
  Scalar distance_;       // the same in the units, if its normal was dependent
  typename ActiveSet::Vec point_;  // L^T x; or with a residual, what x is still to move by
};

}  // namespace minty::detail
