// Solver's backbone: Algorithm F's linesearch and cuts, projecting the current point in place of
// the first. Every step moves closer to every dual solution.
#pragma once

#include "minty/detail/cutting/linesearch.hpp"

namespace minty::detail {

template <class Scalar, int N>
class CutSteps {
 public:
  using Vec = Array<Scalar, N>;

  void begin(Scalar beta) {
    beta_ = beta;
    stage_ = Stage::aim;
    crawls_ = 0;
    balanced_ = false;
    unit_choices_ = 0;
  }

  /// Cuts crawl where the variables' units differ widely, so there they measure distance in the
  /// model's scales. The choices are few, since convergence needs a metric that settles.
  template <class Scales>
  void choose_units(const Scales& scales) {
    if (unit_choices_ == 32) return;
    ++unit_choices_;
    for (int j = 0; j < N; ++j) units_[j] = scales.scale(j);
    normalise(units_);
    balanced_ = false;
    for (int j = 0; j < N; ++j) balanced_ = balanced_ || 256 * units_[j] < 1;
  }

  /// Moves space.current by one step. After an interruption it goes on where it was, provided that
  /// `search` and `trial` were left alone.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE Status take(Call<Set>& call, Space& space, Linesearch<Scalar, N>& search,
                                   Sample<Scalar, N>& trial) {
    Status status = ok;
    if (stage_ == Stage::aim) status = aim(call, space, search);
    if (status == ok && stage_ == Stage::search) status = cut(call, space, search, trial);
    if (status == ok) status = move(call, space, search.step, trial);
    if (!is_interruption(status)) stage_ = Stage::aim;
    return status;
  }

 private:
  enum class Stage : std::uint8_t { aim, search, move };

  const Vec* units() const { return balanced_ ? &units_ : nullptr; }

  template <class Set, class Space>
  Status aim(const Call<Set>& call, Space& space, Linesearch<Scalar, N>& search) {
    // The step must show above the rounding of x, and not leap so far that products overflow.
    const Scalar extent = largest_magnitude(space.current.x) + 1 / Precision<Scalar>::far;
    const Scalar per_residual = 1024 / larger(space.current.residual, 1 / Precision<Scalar>::far);
    beta_ = clamped(beta_, epsilon<Scalar> * extent * per_residual, (1 + extent) * per_residual);
    const Status status = space.forward_step(call, beta_, space.current.u, search.step, units());
    search.start_f(call.options.delta, space.current.u);
    stage_ = Stage::search;
    return status;
  }

  template <class Set, class Space>
  Status cut(Call<Set>& call, Space& space, Linesearch<Scalar, N>& search,
             Sample<Scalar, N>& found) {
    if (const Status status = search.run(call, space, found); status != ok) return status;
    search.add_cut(found, space.cuts);
    // Beta falls slowly, since a long step often passes where the last one did not.
    beta_ *= larger(3 * search.alpha, Scalar{1} / 2);
    stage_ = Stage::move;
    for (int attempt = 0; attempt < 2; ++attempt) {
      if (space.project_onto_cuts(call, space.geometry, {}, nullptr, search.step, units()) == ok) {
        return ok;
      }
      // There is no dual solution to close in on, but there may still be a solution.
      space.cuts.keep_only_newest();
      space.geometry.reset();
    }
    return Status::stalled;
  }

  template <class Set, class Space>
  Status move(Call<Set>& call, Space& space, Vec& step, Sample<Scalar, N>& next) {
    Status status = Status::operator_not_finite;
    // Part of the way to the projection is still closer to every dual solution.
    for (int retreats = 0; retreats < 16 && status == Status::operator_not_finite; ++retreats) {
      if (retreats > 0) copy(step, scaled(Scalar{1} / 4, step));
      step_to(call.polyhedron(), space.current.x, step, next.x);
      if (same(next.x, space.current.x)) return retreats > 0 ? status : Status::stalled;
      status = space.visit(call, next);
    }
    if (status != ok && status != Status::solved) return status;
    space.current.assign(next);
    space.cuts.shift(step);
    call.made_cut = true;
    if (status == Status::solved) return status;

    const Scalar rounding = 8 * epsilon<Scalar> * largest_magnitude(next.x);
    crawls_ = largest_magnitude(step) < rounding ? crawls_ + 1 : 0;
    return crawls_ > 16 ? Status::stalled : ok;
  }

  Scalar beta_ = 0;
  int crawls_ = 0;  // steps in a row at the level of rounding
  Stage stage_ = Stage::aim;
  std::uint8_t unit_choices_ = 0;
  bool balanced_ = false;
  Vec units_{};
};

}  // namespace minty::detail
