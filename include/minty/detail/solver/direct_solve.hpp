// One Newton step, with iterative refinement. An affine problem's model is exact, so Solver goes to
// its solution before anything is projected or measured. The multipliers that come with that
// solution mostly confirm it.
#pragma once

#include "minty/detail/cutting/workspace.hpp"
#include "minty/detail/pivoting/newton_step.hpp"

namespace minty::detail {

class DirectSolve {
 public:
  /// Whether the last call was stopped, so that the next goes on.
  bool is_under_way() const { return under_way_; }
  void abandon() { under_way_ = false; }

  /// Returns ok for the search to go on: from space.current if that took an iteration, and else
  /// from `start`.
  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status run(Call<Set>& call, Space& space, const typename Space::Vec& start) {
    auto& from = space.anchor;  // the search has no use for it yet
    const bool resumed = std::exchange(under_way_, false);
    const bool changed = space.model.adopt(call.oracle.affine->M);
    if (!resumed && !set_out(call, space)) return ok;
    const bool may_stop = call.options.stop != nullptr && call.options.max_iterations > 0 &&
                          (resumed || has_fallback(call, space, start));
    Outcome outcome = Outcome::imprecise;
    for (; outcome == Outcome::imprecise && passes_ < most_passes; ++passes_) {
      const Status status = space.model.find_step(call.set, from, space.search.step,
                                                  may_stop ? call.deadline() : Deadline{},
                                                  passes_ > 0 ? Outset::close : Outset::cold);
      if (status == Status::stopped) return pause(call, space);
      if (status != ok) break;
      const bool rests = passes_ == most_passes - 1 && Set::max_rows > 0;
      step_to(call.polyhedron(), from.x, space.search.step, space.trial.x);
      if (rests) rest_on_bounds(call, space);
      if constexpr (has_soft_rows<Set>) space.model.step().rest_on_kinks(call.set, space.trial.x);
      evaluate(call, space, space.trial);
      outcome = space.model.step().explain(call.set, from, space.trial, rests);
      if (outcome == Outcome::imprecise) from.assign(space.trial);
    }
    if (changed || resumed) space.follow_model(call);
    if (passes_ == 0 || call.options.max_iterations == 0) return ok;
    const Status status = space.land(call, outcome == Outcome::explained);
    if (space.best.residual == unmeasured<typename Set::Scalar>) return ok;
    call.iterations = 1;
    return status;
  }

 private:
  /// Each pass refines the last with the same factors.
  static constexpr int most_passes = 3;

  /// False if T is not finite there.
  template <class Set, class Space>
  MINTY_DETAIL_ONCE bool set_out(const Call<Set>& call, Space& space) {
    auto& from = space.anchor;
    passes_ = 0;
    // A symmetric problem has one answer, and T costs least at 0.
    const bool any_start = space.model.step().is_symmetric_mode();
    copy(from.x, any_start ? clamped({}, call.polyhedron().lower(), call.polyhedron().upper())
                           : space.start.x);
    evaluate(call, space, from, any_start && largest_magnitude(from.x) == 0);
    copy(space.start.u, from.u);
    return all_finite(from.u);
  }

  /// By the model, so the point need not be in C.
  template <class Set, class Space>
  MINTY_DETAIL_SHARED static void evaluate(const Call<Set>& call, const Space& space,
                                           typename Space::Point& point, bool at_zero = false) {
    point.u = to_array(call.oracle.affine->q);
    if (!at_zero) space.model.add_image(point.x, point.u);
  }

  /// At a degenerate corner, rounding leaves a trace in variables that should be on a bound. No
  /// refining removes it, and it breaks any row that has no other terms.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE static void rest_on_bounds(const Call<Set>& call, Space& space) {
    using Scalar = typename Set::Scalar;
    auto& x = space.trial.x;
    const auto& step = space.model.step();
    Scalar size = 0;  // T counts, since all of x may be such a trace
    for (int j = 0; j < Set::variables; ++j) {
      const Scalar push = step.unit(j) * (step.unit(j) * magnitude(space.anchor.u[j]));
      size = larger(size, (magnitude(x[j]) + push) / step.scale(j));
    }
    // Well within what a row allows, so that resting there breaks none.
    constexpr Scalar trace_share = Precision<Scalar>::row_rounding / 4;
    const Scalar trace = trace_share * size;
    for (int j = 0; j < Set::variables; ++j) {
      for (const Scalar bound : {call.polyhedron().lower()[j], call.polyhedron().upper()[j]}) {
        if (magnitude(x[j] - bound) <= trace * step.scale(j)) x[j] = bound;
      }
    }
  }

  /// Finds the point of C that a stopped call returns. It comes first, since afterwards there is no
  /// time for it.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE static bool has_fallback(const Call<Set>& call, Space& space,
                                                const typename Space::Vec& start) {
    typename Space::Buffer region;
    return space.place_start(call, start, region, nullptr) == ok;
  }

  template <class Set, class Space>
  Status pause(Call<Set>& call, Space& space) {
    under_way_ = true;
    if (call.evaluate(space.best) != ok) set_zero(space.best.u);
    return Status::stopped;
  }

  bool under_way_ = false;
  std::uint8_t passes_ = 0;  // that have left their answer in space.trial
};

}  // namespace minty::detail
