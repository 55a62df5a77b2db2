// Newton's method on one cost, regularised until the cost falls. Every point that it keeps is the
// best.
#pragma once

#include "minty/detail/solver/cost_change.hpp"
#include "minty/detail/solver/termination_test.hpp"

namespace minty::detail {

template <class Scalar, int N>
class CostDescent {
 public:
  using Vec = Array<Scalar, N>;

  /// With `reuse`, the first trial takes the model as it is.
  template <class Set, class Space>
  void begin(const Call<Set>& call, Space& space, bool reuse) {
    cost_ = cost_at(call, 0, space.current);
    space.start.assign(space.current);
    space.size_up_start();
    crawls_ = 0;
    space.anchor.assign(space.current);
    next_regularisation_ = first_regularisation;
    slow_ = false;
    turn_to(reuse ? Stage::aim : Stage::rebuild, space);
  }

  /// Whether the last step gained as slowly as Newton's method does toward an inflection.
  bool was_slow() const { return slow_; }

  /// Makes one trial, and may move space.current. `stalled` ends the run.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE Status take(Call<Set>& call, Space& space) {
    if (stage_ != Stage::trial) {
      if (const Status status = aim(call, space); status != ok || stage_ != Stage::trial)
        return status;
    }
    typename Space::Buffer region;
    Scalar cost = 0;
    Status status = space.enter_set(call, space.trial.x, region);
    if (status == ok) status = evaluate_cost(call, 0, space.trial, cost);
    if (is_interruption(status)) return status;
    if (status == ok) status = space.measure(call, region, space.trial);
    if (status != ok || !CostChange<Scalar>(call.set, space, cost_, cost)
                             .falls(space.trial.residual < space.current.residual)) {
      turn_to(fresh_ ? Stage::regularise : Stage::rebuild, space);
      return ok;
    }
    status = space.judge(call, region, space.trial, Evidence::last_step);
    keep_trial(space, cost);
    if (status == ok && crawls_ > most_crawls) return Status::stalled;
    return status == ok ? ok : confirm(call, space);
  }

  /// Judges space.current by its own second derivatives, which the test for a minimum needs anyway.
  template <class Set, class Space>
  Status confirm(Call<Set>& call, Space& space) {
    turn_to(Stage::rebuild, space);
    return aim(call, space);
  }

 private:
  /// `rebuild` and `learn` bring the model up to date, and go on as `aim` does.
  enum class Stage : std::uint8_t { aim, rebuild, learn, regularise, trial };

  /// In the units, where the model's diagonal is about 1.
  static constexpr Scalar first_regularisation = Scalar{1} / 16;
  static constexpr Scalar relief = 4;
  /// A ratio of residuals that shows a model good enough to keep.
  static constexpr Scalar fast = Scalar{1} / 16;
  /// So many steps in a row that only rounding tells from none.
  static constexpr int most_crawls = 4;

  template <class Space>
  void turn_to(Stage stage, Space& space) {
    if (stage == Stage::rebuild) space.model.begin_rebuild();
    stage_ = stage;
  }

  /// Sets space.trial.x to the least regularised step for which the model promises a fall.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE Status aim(Call<Set>& call, Space& space) {
    if (stage_ == Stage::learn) space.model.learn(space.trial, space.current, space.units);
    if (stage_ == Stage::rebuild) {
      if (const Status status = space.model.rebuild(call, space); status != ok) return status;
    }
    Vec step;
    bool found = false;
    if (stage_ != Stage::regularise) {
      fresh_ = stage_ == Stage::rebuild;
      regularised_ = false;
      found = space.model.find_step(call.set, space.current, step) == ok &&
              promises(call.set, space, step);
      if (fresh_) {
        space.follow_model(call);
        space.best.assign(space.current);
        if (space.passes_on(call, space.current, Evidence::model)) return Status::solved;
      }
    }
    for (; !found && fresh_ && next_regularisation_ < Precision<Scalar>::vast;
         next_regularisation_ *= relief) {
      Vec extra;
      for (int j = 0; j < N; ++j)
        extra[j] = next_regularisation_ / space.units.length(j) / space.units.length(j);
      regularised_ = true;
      if (!space.model.find_regularised_step(call.set, space.current.x, space.current.u, extra,
                                             step))
        continue;
      found = promises(call.set, space, step) || largest_magnitude(step) == 0;
    }
    if (found) step_to(call.polyhedron(), space.current.x, step, space.trial.x);
    if (found && !same(space.trial.x, space.current.x)) {
      stage_ = Stage::trial;
    } else if (fresh_) {
      return Status::stalled;
    } else {
      turn_to(Stage::rebuild, space);
    }
    return ok;
  }

  /// Rounding in the limits' multipliers can hide the slope of a last small step, but not its bend.
  template <class Set, class Space>
  static bool promises([[maybe_unused]] const Set& set, const Space& space, const Vec& step) {
    Vec bend{};
    space.model.add_image(step, bend);
    Scalar slope = dot(space.current.u, step) -
                   CostChange<Scalar>::rounding * dot_magnitude(space.current.u, space.current.x);
    if constexpr (has_soft_rows<Set>) {
      const auto rise = Access::soft(set).rise(set, space.current.x, step);
      slope += rise.amount - CostChange<Scalar>::rounding * rise.terms;
    }
    return slope < 0 && 2 * slope + dot(bend, step) < 0;
  }

  template <class Space>
  void keep_trial(Space& space, Scalar cost) {
    const Vec step = difference(space.trial.x, space.current.x);
    const bool crawled =
        space.units.extent(step) < solve_rounding<Scalar> * space.units.extent(space.trial.x);
    crawls_ = crawled ? crawls_ + 1 : 0;
    copy(space.search.step, step);
    slow_ = space.trial.residual > fast * space.current.residual;
    cost_ = cost;
    if (regularised_)
      next_regularisation_ =
          larger(next_regularisation_ / (relief * relief), 1 / Precision<Scalar>::vast);
    space.accept_trial();
    space.anchor.assign(space.current);
    space.best.assign(space.current);
    space.start.assign(space.current);  // a lower cost is no trick of rounding, however far out
    space.size_up_start();
    turn_to(slow_ || regularised_ ? Stage::rebuild : Stage::learn, space);
  }

  Stage stage_ = Stage::aim;
  bool fresh_ = false;  // the model was built at the current point
  bool regularised_ = false;
  bool slow_ = false;
  int crawls_ = 0;
  Scalar next_regularisation_ = 0;
  Scalar cost_ = 0;
};

}  // namespace minty::detail
