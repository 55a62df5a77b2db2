// How Solver's runs visit a point: evaluate it, have it judged, and keep the best and the anchor.
#pragma once

#include "minty/detail/solver/scaled_space.hpp"
#include "minty/detail/solver/termination_test.hpp"

namespace minty::detail {

template <class Set, int MaxCuts, class Base = ScaledSpace<Set, MaxCuts>>
class SolverSpace : public Base {
 public:
  using Base::anchor;
  using Base::best;
  using Base::current;
  using Base::geometry;
  using Base::measure;
  using Base::model;
  using Base::start;
  using Base::trial;
  using Base::units;
  using typename Base::Buffer;
  using typename Base::Constraints;
  using typename Base::Point;
  using typename Base::Scalar;
  using typename Base::Vec;

  /// The anchor follows a trial only to this share of the record, so that the record tends to 0.
  static constexpr auto gain = static_cast<Scalar>(0.9);

  void forget() {
    model.reset();
    units.reset();
    if constexpr (has_soft_rows<Set>) geometry.forget();
    this->farthest = {};
    answered_ = false;
  }

  /// Starts a call. The last answer stays in `trial`, to be known again.
  Status prepare(const Call<Set>& call, const Vec& from) {
    trial.assign(best);
    if (!std::exchange(answered_, false)) trial.residual = unmeasured<Scalar>;
    is_best_new = true;
    unit_changes_ = 0;
    units.template suit<typename Base::SetGeometry>(call.set);
    const Status status = Base::prepare(call, from);
    copy(start.x, current.x);
    return status;
  }

  /// Visits the start.
  template <bool Exact>
  MINTY_DETAIL_ONCE Status begin_at(Call<Set>& call, const Vec& from) {
    Buffer region;
    Status status = this->place_start(call, from, region, nullptr);
    if (Set::max_rows > 0 && status != ok) {
      // Rows in very different units can look parallel, or empty, in the user's.
      if (!Exact && !model.exists()) this->take_units_from_rows(call);
      copy(current.x, start.x);
      status = this->place_start(call, from, region, units.lengths());
    }
    if (status == ok) status = call.evaluate(current);
    if (status != ok) return status;
    start.assign(current);
    if constexpr (has_soft_rows<Set>) geometry.note_start(call.set, start.x);
    this->size_up_start();
    // What has passed before does so again.
    const bool known = !Exact && trial.residual < unmeasured<Scalar> && same(current.x, trial.x) &&
                       same(current.u, trial.u);
    status = judge(call, region, current, known ? Evidence::last_resort : Evidence::last_step);
    if (Exact || Set::max_rows == 0 || status != Status::stalled || model.exists()) return status;
    this->take_units_from_rows(call);
    this->size_up_start();
    return judge(call, region, current, Evidence::last_step);
  }

  /// Moves sample.x into C if rounding left it outside, evaluates T there, and judges it.
  MINTY_DETAIL_OUTLINE Status visit(Call<Set>& call, Point& sample) {
    Buffer region;
    Status status = this->enter_set(call, sample.x, region);
    if (status == ok) status = call.evaluate(sample);
    return status == ok ? judge(call, region, sample, Evidence::last_step) : status;
  }

  /// Visits `trial`, where an exact model's step has ended. If the step's multipliers have
  /// `explained` T there, its residual is their bound, and nothing need be projected.
  MINTY_DETAIL_ONCE Status land(Call<Set>& call, bool explained) {
    if (explained && trial.residual <= call.options.tolerance) {
      ++call.evaluations;
      answer_residual_ = trial.residual;
      best.assign(trial);
      current.assign(trial);
      if constexpr (has_soft_rows<Set>) geometry.remember(trial.x, trial.u, model.step().element());
      return Status::solved;
    }
    if constexpr (has_soft_rows<Set>) geometry.note_start(call.set, start.x);
    call.oracle.pick(call.oracle.target, start.x, start.u);
    this->size_up_start();
    const Status status = visit(call, trial);
    if (best.residual < unmeasured<Scalar>) current.assign(trial);
    return status;
  }

  /// Measures a sample, keeps it if it is the best, and says `solved` if it passes. One that is
  /// drowned is `diverged`, which only ends the run.
  MINTY_DETAIL_OUTLINE Status judge(const Call<Set>& call, Constraints& region, Point& sample,
                                    Evidence evidence) {
    if (const Status status = measure(call, region, sample); status != ok) return status;
    if (this->is_drowned(sample.x)) return Status::diverged;
    const bool solved = passes(call, region, sample, evidence);
    if (!solved && sample.residual >= best.residual) return ok;
    is_best_new = evidence == Evidence::last_step || (is_best_new && same(sample.x, best.x));
    best.assign(sample);
    return solved ? Status::solved : ok;
  }

  /// Whether a measured point passes on other evidence. It is then the best.
  MINTY_DETAIL_OUTLINE bool passes_on(const Call<Set>& call, Point& sample, Evidence evidence) {
    if (!may_pass(call, sample)) return false;
    Buffer region;
    geometry.describe(call.set, sample.x, region);
    return judge(call, region, sample, evidence) == Status::solved;
  }

  /// Measures a sample again. True if, by the model, it is this share of its size from a solution.
  MINTY_DETAIL_OUTLINE bool is_within(const Call<Set>& call, Point& sample, Scalar share) {
    Buffer region;
    geometry.describe(call.set, sample.x, region);
    sample.residual = huge<Scalar>;
    const Judge test{call, *this, region, sample, Evidence::stuck};
    return measure(call, region, sample) == ok &&
           test.is_within(share, this->typical_extent(sample.x), 0, false);
  }

  /// Rare enough to share that code.
  void remeasure(const Call<Set>& call, Point& sample) { is_within(call, sample, 0); }

  /// Follows the model's scales where they are far from the units. True if the units changed,
  /// and with them every residual.
  MINTY_DETAIL_ONCE bool follow_model(const Call<Set>& call) {
    Vec wanted;
    for (int j = 0; j < Set::variables; ++j) wanted[j] = model.step().unit(j);
    if (unit_changes_ == most_unit_changes || !units.adopt(wanted)) return false;
    ++unit_changes_;
    geometry.reset();
    this->size_up_start();
    if (best.residual == unmeasured<Scalar>) return true;
    remeasure(call, best);
    remeasure(call, anchor);
    remeasure(call, current);
    record = smaller(anchor.residual, best.residual / gain);
    return true;
  }

  /// Moves to `trial`, and leaves the point before in its place for the model to learn from.
  MINTY_DETAIL_OUTLINE void accept_trial() {
    Point previous;
    previous.assign(current);
    current.assign(trial);
    trial.assign(previous);
    advance_anchor();
  }

  MINTY_DETAIL_OUTLINE void advance_anchor() {
    if (current.residual >= gain * record) return;
    this->cuts.shift(difference(current.x, anchor.x));
    anchor.assign(current);
    record = anchor.residual;
  }

  /// Puts a solved point aside, and restores it as the result.
  void keep_answer(Point& kept) const {
    kept.assign(best);
    kept.residual = answer_residual_;
  }
  void restore_answer(const Point& kept) {
    best.assign(kept);
    answer_residual_ = kept.residual;
  }

  /// Ends a call.
  void note_ending(bool solved) {
    answered_ = solved;
    this->note_reach(best.x);
  }
  bool has_answer() const { return answered_; }

  Scalar users_residual(const Call<Set>& call, const Point& sample) {
    return answered_ ? answer_residual_ : this->find_users_residual(call, sample);
  }

  bool is_best_new = false;  // it was evaluated in this call
  Scalar record = 0;         // the residual to beat for the anchor to move

 private:
  using Judge = TerminationTest<Set, Base>;

  /// Convergence needs a metric that settles.
  static constexpr int most_unit_changes = 255;

  MINTY_DETAIL_SHARED bool may_pass(const Call<Set>& call, const Point& sample) const {
    return units.lengths() != nullptr || sample.residual <= call.options.tolerance ||
           call.options.relative_tolerance > 0;
  }

  MINTY_DETAIL_ONCE bool passes(const Call<Set>& call, const Constraints& region,
                                const Point& sample, Evidence evidence) {
    if (!may_pass(call, sample)) return false;
    const Judge test{call, *this, region, sample, evidence};
    if (test.is_unfounded()) return false;
    const bool relatively = test.meets_relative_tolerance();
    if (!relatively && !test.is_near()) return false;
    answer_residual_ = this->find_users_residual(call, sample);
    return relatively || answer_residual_ <= call.options.tolerance;
  }

  bool answered_ = false;  // `best` is the answer of a solved call
  std::uint8_t unit_changes_ = 0;
  Scalar answer_residual_ = 0;  // in the user's units
};

}  // namespace minty::detail
