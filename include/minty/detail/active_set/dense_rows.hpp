// Stored bounds and rows as a source for the dual active-set method. It minimises a cost with
// Hessian G = L L^T, in the coordinates L^T x, and measures every gap at x itself.
//
// A Problem, which is a RegionProjection's or a DenseQp's, has:
//
//   rows(), row(i), lower, upper    the set; and with soft rows softness(i) and state(i)
//   widening(i)                     by how much a hard row gives way
//   has_metric                      if not, G is the identity and the normals have length 1
//   whiten(v), restore(v)           v becomes L^-1 v, and L^-T v
//   units()                         a length for each variable in which G is about 1, or null
//   spend()                         counts a step
//   batch                           the candidates that a scan yields
//   Iterate                         how x follows the method's point: see dense_iterate.hpp
#pragma once

#include "minty/detail/active_set/dense_iterate.hpp"
#include "minty/detail/active_set/row_state.hpp"
#include "minty/detail/core/ranking.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxSoft, class Problem>
class DenseRows : public Problem::Iterate {
  static constexpr bool has_soft = MaxSoft > 0;
  using Iterate = typename Problem::Iterate;
  using Iterate::moved_, Iterate::point_, Iterate::problem_, Iterate::rounding_, Iterate::x_;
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
      : Iterate(problem, x, rounding), active_(active) {}

  /// Of those that x violates by more than rounding. Equalities come first, since what enters
  /// before them mostly has to leave again. The members are passed over, unless x is only a clamp.
  MINTY_DETAIL_SHARED void find_worst(Candidates& worst, bool is_clamp) {
    this->measure_size();
    const Scalar least =
        larger(short_sum_rounding<Scalar> * this->blurred_size(), rounding_.accepted);
    visit_ranges(is_clamp ? N : 0, [&](int index, Scalar below, Scalar above) MINTY_DETAIL_INLINED {
      DenseConstraint constraint{static_cast<std::int16_t>(index), below > 0, false, false, 0};
      Scalar violation = larger(below, above);
      if (index >= N) {
        const Scalar widening = problem_.widening(index - N);
        constraint.equality = problem_.row(index - N).is_equality() && widening == 0;
        violation -= widening;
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

  // What the method asks, beside the Iterate's part.

  MINTY_DETAIL_ONCE Candidates most_violated() {
    this->take_move();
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
    this->note_entering();
    if (Problem::batch == 1 || !moved_) return violation_;
    violation_ += entering.length * dot<N>(entering.normal.beyond.data, point_.data);
    return violation_ > mostly_mended * candidate.violation ? violation_ : 0;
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
    return violation - problem_.widening(i);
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
    this->note_exchange();
    if constexpr (has_soft) {
      if (constraint.index >= N) problem_.state(constraint.index - N).toggle_active(constraint);
    }
  }
  void toggle_saturated([[maybe_unused]] DenseConstraint constraint) {
    if constexpr (has_soft) problem_.state(constraint.index - N).toggle_saturated(constraint);
  }

  bool is_rounding(const Entering& entering, const typename ActiveSet::Rates& rates,
                   bool /*refined*/) {
    const Scalar distance = violation_ / length_of(entering.constraint.index);
    const bool is_met = distance <= rates.doubt() * this->blurred_size();
    rounding_.gap = is_met ? distance : distance / rates.leverage;
    return is_met;
  }

  /// With a margin, so that refining does not bring it back.
  bool accept(const Entering& entering, bool contradicted) {
    if (contradicted && !this->is_near_conflict()) return false;
    rounding_.accepted =
        2 * (contradicted ? violation_ / length_of(entering.constraint.index) : rounding_.gap);
    return true;
  }

  /// Near a solution that would open gaps wider than Algorithm F's cuts are deep.
  static constexpr bool follows_dependent = false;
  static constexpr bool abandons_guesses = false;

  bool wants_refining() {
    if constexpr (has_soft) {
      if (!has_mended_kink_ && misses_kink()) return has_mended_kink_ = true;
    }
    return Iterate::wants_refining();
  }

 private:
  /// Of a violation.
  static constexpr Scalar mostly_mended = Scalar{1} / 4;
  /// Well within what a row allows, since x is then put on its kinks.
  static constexpr Scalar kink_rounding = Precision<Scalar>::row_rounding / 2;

  /// Whether a row that its L1 penalty holds exactly is off by more than its own rounding, which a
  /// large weight would make much of. Putting x on its bounds moves the rows, so that comes first.
  bool misses_kink() {
    finish();
    for (int i = 0; i < active_.size(); ++i) {
      const DenseConstraint constraint = active_[i].constraint;
      if (!is_finite(upper_bound(constraint))) continue;
      const Scalar terms = dot_magnitude(*problem_.row(constraint.index - N).normal, x_);
      if (magnitude(gap(active_[i], 0)) > kink_rounding * terms) return true;
    }
    return false;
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
      Vec whitened = Iterate::variables_of(entering.normal.beyond);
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

  const ActiveSet& active_;
  bool has_mended_kink_ = false;
  Scalar violation_;  // of the entering constraint
};

}  // namespace minty::detail
