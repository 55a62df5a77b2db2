// Solver's backbone: Algorithm F's linesearch and cuts, projecting the current point in place of
// the first. Every step moves closer to every dual solution.
#pragma once

#include "minty/detail/cutting/linesearch.hpp"

namespace minty::detail {

template <class Scalar, int N>
class CutSteps {
 public:
  void begin(Scalar beta) {
    beta_ = beta;
    stage_ = Stage::aim;
    crawls_ = 0;
    contradicted_ = false;
  }

  /// Whether the cuts have left no point of C, and so no dual solution to close in on.
  bool contradicted() const { return contradicted_; }

  /// Moves space.current by one step. After an interruption it goes on where it was, provided that
  /// space.search and space.trial were left alone.
  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status take(Call<Set>& call, Space& space) {
    Status status = ok;
    if (stage_ == Stage::aim) status = aim(call, space);
    if (status == ok && stage_ == Stage::search) status = cut(call, space);
    if (status == ok) status = move(call, space);
    if (!is_interruption(status)) stage_ = Stage::aim;
    return status;
  }

 private:
  enum class Stage : std::uint8_t { aim, search, move };

  /// A step is this many roundings of x at least, and this many times x at most, so that it
  /// shows and its products do not overflow.
  static constexpr Scalar step_margin = 1024;
  /// These reach the rounding of a float step.
  static constexpr Scalar retreat = Scalar{1} / 4;
  static constexpr int most_retreats = 16;
  /// So many steps in a row at the level of rounding are no accident.
  static constexpr int most_crawls = 16;

  template <class Set, class Space>
  Status aim(const Call<Set>& call, Space& space) {
    constexpr Scalar least = 1 / Precision<Scalar>::vast;
    const Scalar extent = space.units.extent(space.current.x) + least;
    const Scalar per_residual = step_margin / larger(space.current.residual, least);
    beta_ = clamped(beta_, epsilon<Scalar> * extent * per_residual,
                    (space.start_scale() + extent) * per_residual);
    stage_ = Stage::search;
    if constexpr (has_soft_rows<Set>) return ok;
    const Status status = space.forward_step(call, beta_, space.current.u, space.search.step);
    space.search.start_f(call.options.delta, space.current.u);
    return status;
  }

  /// A linesearch would stall at a kink, so with soft rows it is beta that shrinks. The step to z
  /// brings its own element v of the rows' subdifferential, and z must have <v, x - z> >= delta |x
  /// - z|^2 / beta.
  template <class Set, class Space>
  Status cut_beyond_kinks(Call<Set>& call, Space& space) {
    Array<Scalar, N>& step = space.search.step;
    Sample<Scalar, N>& z = space.trial;
    Status cause = Status::stalled;
    // Also bounded by the evaluation budget, however near theta is to 1.
    for (; beta_ > 1 / huge<Scalar>; beta_ *= call.options.theta) {
      Status status = space.forward_step(call, beta_, space.current.u, step);
      if (status != ok) return status;
      step_to(call.polyhedron(), space.current.x, step, z.x);
      if (same(z.x, space.current.x)) break;
      typename Space::Buffer region;
      status = space.enter_set(call, z.x, region);
      if (status == ok) status = call.evaluate(z);
      if (status != ok && status != Status::operator_not_finite) return status;
      cause = status == ok ? Status::stalled : status;
      const auto pull = scaled(1 / beta_, space.units.of_step(space.units.of_step(step)));
      const auto v = difference(difference(z.u, space.current.u), pull);
      if (status != ok || -dot(v, step) < call.options.delta * dot(pull, step)) continue;
      space.cuts.add(v, dot(v, step));
      beta_ *= Scalar{3} / 2;
      return ok;
    }
    return cause;
  }

  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status cut(Call<Set>& call, Space& space) {
    Linesearch<Scalar, N>& search = space.search;
    if constexpr (has_soft_rows<Set>) {
      if (const Status status = cut_beyond_kinks(call, space); status != ok) return status;
    } else {
      if (const Status status = search.run(call, space, space.trial); status != ok) return status;
      search.add_cut(space.trial, space.cuts);
      // Beta falls slowly, since a long step often passes where the last one did not.
      beta_ *= larger(3 * search.alpha, Scalar{1} / 2);
    }
    stage_ = Stage::move;
    for (int attempt = 0; attempt < 2; ++attempt) {
      if (space.project_onto_cuts(call, space.geometry, {}, nullptr, search.step) == ok) return ok;
      contradicted_ = true;  // but there may still be a solution
      space.cuts.keep_only_newest();
      space.geometry.reset();
    }
    return Status::stalled;
  }

  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status move(Call<Set>& call, Space& space) {
    Array<Scalar, N>& step = space.search.step;
    Sample<Scalar, N>& next = space.trial;
    Status status = Status::operator_not_finite;
    // Part of the way to the projection is still closer to every dual solution.
    for (int retreats = 0; retreats < most_retreats && status == Status::operator_not_finite;
         ++retreats) {
      if (retreats > 0) copy(step, scaled(retreat, step));
      step_to(call.polyhedron(), space.current.x, step, next.x);
      if (same(next.x, space.current.x)) return retreats > 0 ? status : Status::stalled;
      status = space.visit(call, next);
    }
    if (status != ok && status != Status::solved) return status;
    space.current.assign(next);
    space.cuts.shift(step);
    call.made_cut = true;
    if (status == Status::solved) return status;

    const Scalar rounding = long_sum_rounding<Scalar> * space.units.extent(next.x);
    crawls_ = space.units.extent(step) < rounding ? crawls_ + 1 : 0;
    return crawls_ > most_crawls ? Status::stalled : ok;
  }

  Scalar beta_ = 0;
  int crawls_ = 0;  // steps in a row at the level of rounding
  Stage stage_ = Stage::aim;
  bool contradicted_ = false;
};

}  // namespace minty::detail
