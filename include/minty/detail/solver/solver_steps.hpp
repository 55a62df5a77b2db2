// How Solver alternates between fast trials and cut steps.
//
// The cut steps stand at an anchor. A run of trials, first-order and then Newton, sets out from it,
// and the anchor follows only to a point whose residual is under 0.9 of the record. A run that
// stops gaining is abandoned, and the cut steps go on from the anchor for twice as long as before.
#pragma once

#include "minty/detail/solver/cut_steps.hpp"
#include "minty/detail/solver/divergence.hpp"
#include "minty/detail/solver/first_order.hpp"
#include "minty/detail/solver/model.hpp"

namespace minty::detail {

template <class Set, int MaxCuts>
class SolverSteps {
 public:
  // Float cannot meet one tolerance across widely different units, so there flash comes first.
  using Space =
      Workspace<Set, MaxCuts, favour_speed || std::is_same_v<typename Set::Scalar, double>>;
  using Scalar = typename Space::Scalar;
  using Vec = typename Space::Vec;
  using Point = typename Space::Point;

  template <OperatorKind Kind>
  Status begin(Call<Set>& call, const Vec& start) {
    model_.reset();
    const Status status = begin_warm<Kind>(call, start);
    if (Kind == OperatorKind::general && status == ok) begin_run(call);
    return status;
  }

  /// Keeps the model and its factors. The cuts go: nothing shows whether they still hold.
  template <OperatorKind Kind>
  Status begin_warm(Call<Set>& call, const Vec& start) {
    Status status = space.prepare(call, start);
    if (status != ok) return status;
    kind_ = Kind;
    if constexpr (Kind != OperatorKind::set_valued) model_.step().check_rows(call.set);
    if constexpr (Kind == OperatorKind::affine) status = solve_affine(call);
    return status == ok ? set_out(call, start) : status;
  }

  /// Goes on if the points that an interrupted call left behind are still usable.
  template <OperatorKind Kind>
  Status resume(Call<Set>& call, const Vec& start) {
    space.geometry.reset();
    const bool usable = call.resumable && call.check_input() == ok && Kind == kind_ &&
                        space.best.residual > call.options.tolerance &&
                        space.best.residual < unmeasured<Scalar> &&
                        space.holds(call, space.best.x) && space.holds(call, space.current.x) &&
                        space.holds(call, anchor_.x);
    if (!usable) return begin_warm<Kind>(call, start);
    model_.step().check_rows(call.set);
    return ok;
  }

  template <OperatorKind Kind>
  Status iterate(Call<Set>& call, KindTag<Kind> /*kind*/) {
    const Status status = take_step<Kind>(call);
    if (is_interruption(status)) return status;
    ++call.iterations;
    return check_divergence(status);
  }

 private:
  using FirstOrderSteps = FirstOrder<Scalar, Set::variables>;
  /// What comes next. A Newton trial follows `rebuild` or `learn`, which bring the model up to
  /// date.
  enum class Phase : std::uint8_t { first_order, rebuild, learn, aim, trial, cut };

  static constexpr auto gain = static_cast<Scalar>(0.9);
  static constexpr auto slow = static_cast<Scalar>(0.7);  // a ratio that calls for a new model
  static constexpr int patience = 16;  // the weight of trials without a gain that ends a run
  static constexpr int longest_pause = 32;

  template <OperatorKind Kind>
  Status take_step(Call<Set>& call) {
    if (Kind == OperatorKind::set_valued || phase_ == Phase::cut) return cut_step(call);
    if (Kind == OperatorKind::affine) return newton_trial(call);
    return phase_ == Phase::first_order ? first_order_step(call) : modelled_trial(call);
  }

  /// The model is exact, so go to its solution before anything is projected or measured.
  MINTY_DETAIL_OUTLINE Status solve_affine(Call<Set>& call) {
    model_.adopt(call.oracle.affine->M);
    if (call.options.max_iterations == 0) return ok;
    Point& point = space.current;
    point.u = to_array(call.oracle.affine->q);
    model_.add_image(point.x, point.u);
    if (!all_finite(point.u) || !model_.find_step(call.set, point, search_.step, true)) return ok;
    step_to(call.polyhedron(), point.x, search_.step, trial_.x);
    typename Space::Buffer region;
    if (space.enter_set(call, trial_.x, region) != ok) return ok;
    Status status = call.evaluate(trial_);
    if (status != ok) return status;
    Scalar residual = 0;
    status =
        model_.step().confirms(region, trial_.u, residual) && residual <= call.options.tolerance
            ? space.record(call, trial_, residual)
            : space.measure(call, region, trial_);
    if (status == Status::stalled) return ok;
    point.assign(trial_);
    call.iterations = 1;
    return status;
  }

  MINTY_DETAIL_OUTLINE Status set_out(Call<Set>& call, const Vec& start) {
    const Status status = call.iterations == 0 ? space.begin_at(call, start) : ok;
    if (status != ok) return status;
    anchor_.assign(space.current);
    record_ = run_best_ = anchor_.residual;
    divergence_.begin(largest_magnitude(anchor_.x), largest_magnitude(anchor_.u));
    cut_steps_.begin(call.options.beta);
    first_order_.reset(call.options.beta);
    pause_ = 1;
    misses_ = 0;
    floor_hits_ = 0;
    phase_ = Phase::aim;
    if (call.oracle.reach != nullptr) {
      phase_ = Phase::cut;
    } else if (!model_.exists() || call.oracle.affine != nullptr) {
      rebuild();
    }
    return ok;
  }

  MINTY_DETAIL_OUTLINE void begin_run(const Call<Set>& call) {
    rebuild();
    if (!FirstOrderSteps::pays || call.oracle.affine != nullptr) return;
    first_order_.begin(space.current.residual);
    phase_ = Phase::first_order;
  }

  MINTY_DETAIL_OUTLINE void rebuild() {
    if (phase_ == Phase::first_order || phase_ == Phase::cut) {
      run_best_ = space.current.residual;
      misses_ = 0;
    }
    model_.begin_rebuild();
    phase_ = Phase::rebuild;
  }

  MINTY_DETAIL_OUTLINE void advance_anchor() {
    if (space.current.residual >= gain * record_) return;
    space.cuts.shift(difference(space.current.x, anchor_.x));
    anchor_.assign(space.current);
    record_ = anchor_.residual;
    divergence_.note_gain();
  }

  MINTY_DETAIL_OUTLINE Status first_order_step(Call<Set>& call) {
    if constexpr (FirstOrderSteps::pays) {
      const Status status = first_order_.take(call, space, search_.step, trial_);
      if (status == Status::solved || is_interruption(status)) return status;
      advance_anchor();
      if (status != ok || first_order_.spent(space.current.residual)) rebuild();
    }
    return ok;
  }

  MINTY_DETAIL_OUTLINE Status modelled_trial(Call<Set>& call) {
    if (phase_ == Phase::learn) model_.learn(trial_, space.current);
    const Status status = phase_ == Phase::rebuild ? model_.rebuild(call, space, trial_) : ok;
    return status == ok ? newton_trial(call) : status;
  }

  MINTY_DETAIL_OUTLINE Status newton_trial(Call<Set>& call) {
    if (phase_ != Phase::trial) {
      fresh_ = phase_ == Phase::rebuild;
      if (!model_.find_step(call.set, space.current, search_.step)) return distrust_model();
      search_.alpha = 1;
      phase_ = Phase::trial;
    }
    step_to(call.polyhedron(), space.current.x, search_.step, trial_.x, search_.alpha);
    if (same(trial_.x, space.current.x)) return distrust_model();
    const Status status = space.visit(call, trial_);
    if (status == Status::solved || is_interruption(status)) return status;
    return status == ok ? judge_trial(call) : shorten(Scalar{1} / 4);
  }

  Status judge_trial(const Call<Set>& call) {
    if (trial_.residual >= gain * record_) {  // even a failed trial yields a valid cut
      space.cuts.add(trial_.u, dot(trial_.u, difference(trial_.x, anchor_.x)));
    }
    // The slope of T along the step does not depend on units. Where T is a gradient, a slope that
    // has not turned steeply upward means descent, even if the residual has grown.
    const Scalar slope = dot(space.current.u, search_.step);
    const Scalar trial_slope = dot(trial_.u, search_.step);
    const bool descends = slope < 0 && 2 * trial_slope < -slope;
    const Scalar ratio = trial_.residual / space.current.residual;
    const bool exact = call.oracle.affine != nullptr;
    if (ratio > 1 - search_.alpha / 10 && !descends) {
      if (!fresh_ || exact) return distrust_model();
      const Scalar crossing = slope < 0 ? slope / (slope - trial_slope) : 1;
      return shorten(clamped(crossing, Scalar{1} / 10, Scalar{1} / 2));
    }

    phase_ = Phase::learn;
    // Far out, the set caps the residual and hides progress that the flattening slope shows.
    const bool flattens = trial_slope < 0 && trial_slope > slow * slope;
    if ((ratio > slow && !flattens) || search_.alpha < 1) rebuild();
    Point previous;  // the model learns from both ends of the step
    previous.assign(space.current);
    space.current.assign(trial_);
    trial_.assign(previous);
    advance_anchor();
    if (space.current.residual >= gain * run_best_) return miss(trial_slope < 0 ? 1 : 4);
    run_best_ = space.current.residual;
    misses_ = 0;
    return ok;
  }

  Status shorten(Scalar factor) {
    search_.alpha *= factor;
    return miss(2);
  }

  MINTY_DETAIL_OUTLINE Status miss(int weight) {
    misses_ += weight;
    return misses_ > patience ? abandon_run() : ok;
  }

  MINTY_DETAIL_OUTLINE Status distrust_model() {
    if (fresh_) return abandon_run();
    rebuild();
    return ok;
  }

  MINTY_DETAIL_OUTLINE Status abandon_run() {
    const Point& best = space.best;
    const Scalar rounding =
        model_.rounding(best.x) + 4 * epsilon<Scalar> * (norm(best.u) + norm(best.x));
    if (best.residual <= rounding && ++floor_hits_ > 1) return Status::stalled;
    if (divergence_.note_failure(largest_magnitude(anchor_.x))) return Status::diverged;
    if constexpr (Space::SetGeometry::with_units) cut_steps_.choose_units(model_.step());
    space.current.assign(anchor_);
    space.geometry.reset();  // the trials have replaced cuts
    model_.step().reset();
    cuts_moved_ = false;
    cuts_due_ = pause_;
    pause_ = smaller(2 * pause_, longest_pause);
    phase_ = Phase::cut;
    return ok;
  }

  MINTY_DETAIL_OUTLINE Status cut_step(Call<Set>& call) {
    const Status status = cut_steps_.take(call, space, search_, trial_);
    if (status != Status::solved) anchor_.assign(space.current);
    if (call.oracle.reach != nullptr || (status != ok && status != Status::stalled)) return status;
    // A stall is final only where Newton has already failed.
    if (status == Status::stalled && !cuts_moved_) return status;
    cuts_moved_ = true;
    if (status == Status::stalled || --cuts_due_ <= 0) {
      record_ = smaller(record_, anchor_.residual);
      begin_run(call);
    }
    return ok;
  }

  MINTY_DETAIL_OUTLINE Status check_divergence(Status status) {
    const Point& point = status == Status::solved ? space.best : space.current;
    const Scalar extent = largest_magnitude(point.x);
    if (!divergence_.is_far(extent)) return status;
    if (divergence_.drowns(extent, model_.rounding(point.x))) {
      if (status == Status::solved) space.best.assign(anchor_);
      return Status::diverged;
    }
    if (status != ok) return status;
    if (phase_ == Phase::first_order) rebuild();  // only a model can tell how far is too far
    return divergence_.is_beyond_hope(extent) ? Status::diverged : ok;
  }

  // Small members come first, where a microcontroller's short instructions reach them.
  Phase phase_ = Phase::first_order;
  bool fresh_ = false;  // the model was built at the current point
  bool cuts_moved_ = false;
  OperatorKind kind_ = OperatorKind::general;
  std::uint8_t floor_hits_ = 0;  // runs that failed with the best residual at rounding level
  int pause_ = 0;                // cut steps after the next failed run
  int cuts_due_ = 0;
  int misses_ = 0;
  Scalar record_ = 0;    // the residual to beat for the anchor to move
  Scalar run_best_ = 0;  // the residual to beat for the run to go on
  Divergence<Scalar> divergence_;
  FirstOrderSteps first_order_;
  CutSteps<Scalar, Set::variables> cut_steps_;
  Linesearch<Scalar, Set::variables> search_;  // holds the trials' step and its length too
  Point anchor_{};
  Point trial_{};

 public:
  Space space;

 private:
  Model<Set> model_;
};

}  // namespace minty::detail
