// A run of Josephy-Newton trials: the solution of the linearised problem, shortened if it
// overshoots. Broyden's update keeps the model current, and slow progress rebuilds it.
#pragma once

#include "minty/detail/solver/termination_test.hpp"

namespace minty::detail {

template <class Scalar>
class NewtonRun {
 public:
  /// With `reuse`, the first trial takes the model as it is.
  template <class Space>
  MINTY_DETAIL_ONCE void begin(Space& space, bool reuse = false) {
    run_best_ = space.current.residual;
    misses_ = 0;
    respaced_ = false;
    stage_ = Stage::aim;
    if (!reuse) rebuild(space);
  }

  /// Makes one trial, and may move space.current. `stalled` ends the run.
  template <bool Exact, class Set, class Space>
  MINTY_DETAIL_OUTLINE Status take(Call<Set>& call, Space& space) {
    if constexpr (!Exact) {
      if (stage_ == Stage::learn) space.model.learn(space.trial, space.current, space.units);
      const Status status = stage_ == Stage::rebuild ? space.model.rebuild(call, space) : ok;
      if (status != ok) return status;
    }
    return try_step(call, space, Exact ? call.deadline() : Deadline{});
  }

 private:
  /// What comes next. `rebuild` and `learn` bring the model up to date, and go on as `aim` does.
  enum class Stage : std::uint8_t { aim, rebuild, learn, trial };

  /// A trial is kept if the residual falls by this share of what the model promised.
  static constexpr Scalar least_fall = Scalar{1} / 10;
  /// Backtracking's usual safeguards on the interpolated step, and the cut after a failed trial.
  static constexpr Scalar least_cut = Scalar{1} / 10;
  static constexpr Scalar most_cut = Scalar{1} / 2;
  static constexpr Scalar blind_cut = Scalar{1} / 4;
  /// A ratio of residuals that Newton's method beats with a good model.
  static constexpr auto slow = static_cast<Scalar>(0.7);
  /// Trials that set no record for the run count against its patience: least while T still pushes
  /// the same way, more if they are cut short, and most if they wander.
  static constexpr int pushing_on = 1;
  static constexpr int cut_short = 2;
  static constexpr int wandering = 4;
  static constexpr int patience = 16;

  template <class Space>
  void rebuild(Space& space) {
    space.model.begin_rebuild();
    stage_ = Stage::rebuild;
  }

  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status try_step(Call<Set>& call, Space& space, const Deadline& deadline) {
    if (stage_ != Stage::trial) {
      fresh_ = stage_ == Stage::rebuild;
      const Status found =
          space.model.find_step(call.set, space.current, space.search.step, deadline);
      if (found == Status::stopped) return found;
      if (fresh_ && take_in_model(call, space) == Status::solved) return Status::solved;
      if (found != ok) return distrust_model(space);
      space.search.alpha = 1;
      stage_ = Stage::trial;
    }
    step_to(call.polyhedron(), space.current.x, space.search.step, space.trial.x,
            space.search.alpha);
    if (same(space.trial.x, space.current.x)) return reject_step(space);
    const Status status = space.visit(call, space.trial);
    if (status == Status::solved || is_interruption(status)) return status;
    if (status == Status::diverged) return distrust_model(space);
    return status == ok ? weigh_trial(call.set, space) : shorten(space, blind_cut);
  }

  template <class Set, class Space>
  Status take_in_model(const Call<Set>& call, Space& space) {
    if (space.follow_model(call)) {
      run_best_ = space.current.residual;
      // The spacing of differences was in the wrong units too, so they get one more try.
      respaced_ = !respaced_ && space.model.is_from_differences();
      fresh_ = !respaced_;
    }
    return fresh_ && space.passes_on(call, space.current, Evidence::model) ? Status::solved : ok;
  }

  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status weigh_trial(const Set& set, Space& space) {
    auto& trial = space.trial;
    const auto& step = space.search.step;
    // Even a failed trial yields a valid cut, unless soft rows add to T there.
    if (!has_soft_rows<Set> && trial.residual >= Space::gain * space.record) {
      space.cuts.add(trial.u, dot(trial.u, difference(trial.x, space.anchor.x)));
    }
    // Where T is a gradient, a slope that has not turned steeply upward means descent, even if
    // the residual has grown.
    const Scalar rise = soft_rise(set, space.current.x, step);
    const Scalar slope = dot(space.current.u, step) + rise;
    const Scalar trial_slope = dot(trial.u, step) + rise;
    const bool descends = !space.model.is_exact() && slope < 0 && 2 * trial_slope < -slope;
    const Scalar ratio = trial.residual / space.current.residual;
    if (!(ratio <= 1 - least_fall * space.search.alpha) && !descends) {
      if (!fresh_ || space.model.is_exact()) return reject_step(space);
      const Scalar crossing = slope < 0 ? slope / (slope - trial_slope) : 1;
      return shorten(space, clamped(crossing, least_cut, most_cut));
    }

    stage_ = Stage::learn;
    // Far out, the set caps the residual and hides progress that the flattening slope shows.
    const bool flattens = trial_slope < 0 && trial_slope > slow * slope &&
                          trial.residual < slow * norm(space.units.of_value(trial.u));
    const bool lags = (ratio > slow && !flattens) || space.search.alpha < 1;
    if (lags && !space.model.is_exact()) rebuild(space);
    space.accept_trial();
    if (space.current.residual >= Space::gain * run_best_) {
      return miss(trial_slope < 0 ? pushing_on : wandering);
    }
    run_best_ = space.current.residual;
    misses_ = 0;
    return ok;
  }

  template <class Space>
  Status shorten(Space& space, Scalar factor) {
    space.search.alpha *= factor;
    return miss(cut_short);
  }

  Status miss(int weight) {
    misses_ += weight;
    return misses_ > patience ? Status::stalled : ok;
  }

  /// An exact model's short step fails by rounding, which new factors would not mend.
  template <class Space>
  MINTY_DETAIL_OUTLINE Status reject_step(Space& space) {
    const Scalar rounding = Precision<Scalar>::root_epsilon * space.units.extent(space.current.x);
    if (space.model.is_exact() && space.units.extent(space.search.step) <= rounding)
      return Status::stalled;
    return distrust_model(space);
  }

  template <class Space>
  MINTY_DETAIL_OUTLINE Status distrust_model(Space& space) {
    if (fresh_) return Status::stalled;
    rebuild(space);
    return ok;
  }

  Stage stage_ = Stage::aim;
  bool fresh_ = false;  // the model was built at the current point
  bool respaced_ = false;
  int misses_ = 0;
  Scalar run_best_ = 0;  // the residual to beat for the run to go on
};

}  // namespace minty::detail
