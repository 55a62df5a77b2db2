// One player's limits as a source of rows for the dual active-set method. A forward pass shows
// what is violated, and a backward pass gives one normal, unless the problem stores its rows.
//
// The coordinates are the moves, and after them the slacks of the quadratic penalties.
#pragma once

#include "minty/detail/active_set/dual_active_set.hpp"
#include "minty/detail/control/reach.hpp"
#include "minty/detail/control/search_queries.hpp"
#include "minty/detail/core/step_counter.hpp"

namespace minty::detail {

struct ActiveLimit {
  Limit limit;
  std::int16_t slack;
};

template <class L>
inline constexpr int plan_coordinates =
    in_chunks(L::variables + (L::template has<SoftLimits> ? L::capacity + 1 : 0));

template <class L>
using PlanActiveSet =
    DualActiveSet<typename L::Scalar, plan_coordinates<L>, L::capacity, ActiveLimit,
                  (plan_coordinates<L> > 8 ? Kernels::in_chunks : Kernels::in_registers)>;

template <class L>
class PlanRows {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using ActiveSet = PlanActiveSet<L>;
  using Vec = typename ActiveSet::Vec;
  using Member = typename ActiveSet::Member;
  using Entering = typename ActiveSet::Entering;

  /// With stored rows there are too few steps for that to pay.
  static constexpr bool seeks_certificates =
      !L::stores_rows && L::may_level_conflicts && L::cones == 0;

  /// What ends a search whose warm start has led so far astray that a cold one is cheaper. No
  /// search ends with this status otherwise, and none passes it on.
  static constexpr Status shocked = Status::invalid_start;

  PlanRows(Problem& problem, RowStates<L>& row_states, const ActiveSet& active, Vec& moves,
           StepCounter* counter = nullptr)
      : problem_(problem),
        row_states_(row_states),
        active_(active),
        moves_(moves),
        counter_(counter) {}

  int size() const { return active_.size(); }
  Limit limit(int position) const { return active_[position].constraint.limit; }
  /// The last that was loaded.
  Limit newest() const { return newest_; }
  /// After ok: how far the members are from tight, as a share of their terms.
  Scalar share() const { return size() < noisy_size_ ? larger(share_, noise_) : share_; }

  /// The next scan follows a warm start.
  void note_warm_start() { is_warm_ = true; }

  Vec& point() { return moves_; }

  EIGEN_ALWAYS_INLINE MostViolated<L> most_violated() {
    problem_.evaluate(moves_.data);
    moved_ = false;
    MostViolated<L> violated(problem_, row_states_);
    if (abandons_guesses && std::exchange(is_warm_, false) && violated.size() > 0)
      is_shocked_ = is_far_outside(violated[0]);
    return violated;
  }

  /// Multipliers can outgrow the precision before they show that the limits conflict.
  Status spend() {
    if (abandons_guesses && std::exchange(is_shocked_, false)) return shocked;
    const bool gives_way = RowStates<L>::may_yield && !row_states_.in_conflict() &&
                           (counter_->is_late() || (seeks_certificates && finds_certificate()));
    return gives_way ? Status::empty_set : counter_->spend();
  }

  Status count_step() { return counter_->spend(); }

  /// A violation is carried over to the moves that earlier ones have led to, which saves a pass.
  EIGEN_ALWAYS_INLINE Scalar load(const typename MostViolated<L>::Candidate& candidate,
                                  Entering& entering) {
    newest_ = candidate.limit;
    if (has_soft && (row_states_.mark(newest_) & RowStates<L>::active) != 0)
      return 0;  // by its other part
    entering.constraint = {newest_, 0};
    find_normal(entering);
    violation_ = candidate.violation;
    if (!L::stores_rows && !moved_) copy(scanned_, moves_);
    for (int j = 0; !L::stores_rows && moved_ && j < L::moves_up_to(newest_.step); ++j)
      violation_ += entering.normal.beyond[j] * (moves_[j] - scanned_[j]);
    if (violation_ <= Rounding::noise * terms_) {
      if (!moved_) accept(entering, false);
      return 0;
    }
    normalise(entering);
    return violation_;
  }

  void load_normal(Entering& entering) {
    find_normal(entering);
    normalise(entering);
  }

  static constexpr bool leaves_move(bool /*refining*/) { return false; }
  void measure(bool /*refining*/) {
    if (size() > 0) problem_.evaluate(moves_.data, L::stores_rows ? 0 : last_step(*this, 0));
  }

  EIGEN_ALWAYS_INLINE Scalar gap(const Member& member, Scalar /*multiplier*/ = 0) const {
    const Limit limit = member.constraint.limit;
    const Scalar violation = row_states_.violation_of(problem_, limit);
    if (!has_soft || !limit.quadratic) return violation;
    return violation - root_compliance(limit) * moves_[member.constraint.slack];
  }

  /// A conflict that has ended takes its saturation with it.
  bool is_stale(ActiveLimit active) const {
    const Limit limit = active.limit;
    const bool is_clamped = L::may_clamp && problem_.firmness_of(limit) == Firmness::input_bound &&
                            problem_.is_clamped(limit.step, limit.row - L::first_input_row);
    return limit.step >= row_states_.watched || is_clamped ||
           (limit.reversed && (row_states_.mark(limit) & RowStates<L>::saturated) == 0);
  }

  static constexpr bool is_free(ActiveLimit /*active*/) { return false; }
  bool has_upper_bounds() const { return row_states_.has_multiplier_bounds(); }
  MINTY_DETAIL_HOT Scalar upper_bound(ActiveLimit active) const {
    return row_states_.multiplier_bound(problem_, active.limit);
  }

  void toggle_active(ActiveLimit active) {
    row_states_.mark(active.limit) ^= RowStates<L>::mark_of(active.limit);
  }
  void toggle_saturated(ActiveLimit active) {
    if (!RowStates<L>::may_yield) return;
    row_states_.mark(active.limit) ^= RowStates<L>::saturation_of(active.limit);
    row_states_.note_saturation(true);
  }
  void note_change(Scalar /*amount*/, bool /*is_entry*/) { moved_ = true; }

  bool is_rounding(const Entering& entering, const typename ActiveSet::Rates& /*rates*/,
                   bool refined) {
    terms_ += entering.length * blur(refined) / Rounding::loose;
    if (refined) terms_ += problem_.far_terms_of(newest_);
    return violation_ <= terms_ * (refined ? Rounding::conflict : Rounding::loose);
  }

  bool accept(const Entering& /*entering*/, bool contradicted) {
    if (!contradicted) row_states_.accept_rounding(newest_, violation_, violation_ / terms_);
    return !contradicted;
  }

  /// Under held inputs what is left is seldom rounding. The gaps that it opens are checked below.
  static constexpr bool follows_dependent = true;
  static constexpr bool abandons_guesses = !L::stores_rows && L::has_lasting_feedback;

  /// A gap that refining widens is the passes' own noise. It still counts if limits then leave,
  /// since the same noise hides whether they hold.
  bool wants_refining() {
    const Scalar before = std::exchange(share_, size() > 0 ? largest_gap() : 0);
    if (refinements_ == 1 && share_ > before) {
      noise_ = share_;
      noisy_size_ = size();
    }
    return share_ > Rounding::tight && ++refinements_ <= most_refinements;
  }

 private:
  using Rounding = Allowance<Scalar>;
  static constexpr bool has_soft = L::template has<SoftLimits>;
  static constexpr int steps_per_attempt = 12;
  /// More have not been seen to gain anything.
  static constexpr int most_refinements = 2;

  /// A warm start that breaks a limit by this many of its ranges belongs to some other state.
  static constexpr Scalar shock = 4;

  bool is_far_outside(const typename MostViolated<L>::Candidate& worst) const {
    if (Problem::is_cone(worst.limit.row)) return false;
    const auto& [lower, upper] = problem_.limits.range[worst.limit.step][worst.limit.row];
    return upper > lower && worst.violation > shock * (upper - lower);
  }

  /// Tries the first step's limits once, and the newest now and then. It costs about a step.
  MINTY_DETAIL_OUTLINE bool finds_certificate() {
    const int steps = counter_->total();
    if (steps == 0 || steps % steps_per_attempt != 0) return false;
    for (int row = 0; steps == steps_per_attempt && row < L::first_rate_row; ++row) {
      if (row_states_.mark(0, row) == 0 && problem_.violation_of_row(0, row) <= 0) continue;
      const Limit limit = problem_.nearer_side(0, row);
      if (!is_out_of_reach(problem_, limit)) continue;
      newest_ = limit;
      return true;
    }
    return !newest_.quadratic && is_out_of_reach(problem_, newest_);
  }

  Scalar root_compliance(Limit limit) const {
    return 1 / root(problem_.limits.softness_of(limit.step, limit.row).quadratic);
  }

  EIGEN_ALWAYS_INLINE void find_normal(Entering& entering) {
    const Limit limit = entering.constraint.limit;
    Vec& normal = entering.normal.beyond;
    terms_ = problem_.find_normal(limit, moves_.data, normal.data);
    entering.used = L::moves_up_to(limit.step);
    if (has_soft && limit.quadratic) {
      const int slack = active_.free_slack(L::variables);
      entering.constraint.slack = static_cast<std::int16_t>(slack);
      normal[slack] = -root_compliance(limit);
      entering.used = slack + 1;
    }
  }

  MINTY_DETAIL_OUTLINE void normalise(Entering& entering) const {
    Vec& normal = entering.normal.beyond;
    const Scalar length = root(leading_square(normal, entering.used));
    // A normal this short is what rounding leaves of one that is zero.
    const Scalar negligible = Rounding::noise * row_states_.norm_of(entering.constraint.limit.row);
    const Scalar inverse = length > negligible ? 1 / length : 0;
    set_leading(normal, inverse, normal, entering.used);
    entering.length = inverse > 0 ? length : larger(negligible, 1 / Precision<Scalar>::vast);
  }

  /// The rounding that the factors spread over the moves. Refining leaves a small share of it.
  MINTY_DETAIL_OUTLINE Scalar blur(bool refined) const {
    const Scalar share =
        refined ? long_sum_rounding<Scalar> * Precision<Scalar>::root_epsilon : Rounding::tight;
    return share * larger(largest_magnitude(moves_), largest_magnitude(problem_.goal));
  }

  MINTY_DETAIL_OUTLINE Scalar largest_gap() const {
    Scalar largest = 0;
    for (int i = 0; i < size(); ++i) {
      const auto own_blur = [&] { return blur(true) * active_[i].length; };
      largest =
          larger(largest, RowStates<L>::share_of(problem_, limit(i), magnitude(gap(active_[i])),
                                                 moves_.data, own_blur));
    }
    return largest;
  }

  Problem& problem_;
  RowStates<L>& row_states_;
  const ActiveSet& active_;
  Vec& moves_;
  StepCounter* counter_;
  int refinements_ = 0;
  bool moved_ = false;  // since the last pass
  bool is_warm_ = false;
  bool is_shocked_ = false;
  Limit newest_{};
  Scalar violation_;  // of the newest
  Scalar terms_;      // the size of those that make that up
  Scalar share_ = 0;
  Scalar noise_ = 0;
  int noisy_size_ = 0;  // of the working set that showed it
  Vec scanned_;         // the moves of the last pass
};

}  // namespace minty::detail
