// Solver's strategy for each kind of operator:
//
//   affine       pivot straight to the solution, and search only if that fails
//   general      search: fast runs of trials, with cut steps to fall back on
//   set-valued   search, by cut steps alone
//   one cost     descend, and go on from any deviation that lowers the cost
//   a game       search, and look for another equilibrium where a player would deviate
#pragma once

#include "minty/detail/solver/cost_search.hpp"
#include "minty/detail/solver/direct_solve.hpp"
#include "minty/detail/solver/search.hpp"
#include "minty/detail/solver/solver_space.hpp"

namespace minty::detail {

template <class Set, int MaxCuts>
class SolverSteps {
 public:
  using Space = SolverSpace<Set, MaxCuts>;
  using Scalar = typename Space::Scalar;
  using Vec = typename Space::Vec;

  template <OperatorKind Kind>
  Status begin(Call<Set>& call, const Vec& start) {
    space.forget();
    return set_out<Kind>(call, start, false);
  }

  /// Makes the next warm solve independent of earlier ones.
  void forget() {
    space.forget();
    equilibrium_.reset(false);
  }

  /// Keeps the model and its factors. The cuts go: nothing shows whether they still hold.
  template <OperatorKind Kind>
  Status begin_warm(Call<Set>& call, const Vec& start) {
    return set_out<Kind>(call, start, true);
  }

  /// Goes on if the points that an interrupted call left behind are still usable.
  template <OperatorKind Kind>
  Status resume(Call<Set>& call, const Vec& start) {
    space.geometry.reset();
    if (!call.resumable || call.check_input() != ok || Kind != kind_ ||
        !space.holds(call, space.best.x)) {
      return begin_warm<Kind>(call, start);
    }
    if (Kind == OperatorKind::affine && direct_.is_under_way())
      return take_up<Kind>(call, start, true);
    const bool usable = space.best.residual < unmeasured<Scalar> &&
                        space.holds(call, space.current.x) && space.holds(call, space.anchor.x);
    if (!usable) return begin_warm<Kind>(call, start);
    space.model.step().check_rows(call.set);
    space.is_best_new = false;
    if (!std::exchange(unconfirmed_, false)) return ok;
    const Status status = confirm_answer(call);
    return status == Status::solved ? status : begin_warm<Kind>(call, start);
  }

  template <OperatorKind Kind>
  Status iterate(Call<Set>& call, KindTag<Kind> /*kind*/) {
    Status status = ok;
    if constexpr (Kind == OperatorKind::cost) {
      status = minimum_.take(call, space);
    } else if constexpr (Kind == OperatorKind::game) {
      status = equilibrium_.take(call, space, search_);
    } else {
      status = search_.template take<Kind>(call, space);
    }
    if (!is_interruption(status)) ++call.iterations;
    return status;
  }

  template <OperatorKind Kind>
  Status conclude(Call<Set>& call, Status status, KindTag<Kind> /*kind*/) {
    if constexpr (Kind == OperatorKind::game) status = equilibrium_.conclude(space, status);
    // A cost's stationary point is no answer until it has been probed.
    const bool may_settle = Kind != OperatorKind::cost || call.options.max_iterations == 0;
    if (status != Status::solved && may_settle && settles(call, status)) status = Status::solved;
    space.note_ending(status == Status::solved);
    return status;
  }

  /// A resumed call may have judged a point by what another T gave there.
  Status conclude_resumed(Call<Set>& call, Status status) {
    if (status != Status::solved || space.is_best_new) return status;
    status = confirm_answer(call);
    space.note_ending(status == Status::solved);
    return status;
  }

  bool is_at_minima(Call<Set>& call) {
    if (!space.has_answer() || call.check_input() != ok || !space.holds(call, space.best.x))
      return false;
    space.geometry.reset();
    Deviation<Scalar, Set::variables> deviation;
    deviation.begin(space, true, true);
    return deviation.run(call, space) == Status::solved;
  }

 private:
  /// Whether the best point will do after all, or after a stall the last.
  bool settles(const Call<Set>& call, Status status) {
    if (space.best.residual == unmeasured<Scalar>) return false;
    return space.passes_on(call, space.best, Evidence::last_resort) ||
           (status == Status::stalled &&
            space.passes_on(call, space.current, Evidence::last_resort));
  }

  /// If the budget is spent or the problem has changed, the next call of resume takes it from here.
  Status confirm_answer(Call<Set>& call) {
    copy(space.trial.x, space.best.x);
    const Status status = call.evaluate(space.trial);
    unconfirmed_ = status != ok || !same(space.trial.u, space.best.u) ||
                   !space.passes_on(call, space.best, Evidence::last_resort);
    space.is_best_new = true;
    if (!unconfirmed_) return Status::solved;
    return is_interruption(status) ? status : Status::iteration_limit;
  }

  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Status set_out(Call<Set>& call, const Vec& start, bool warm) {
    unconfirmed_ = false;
    direct_.abandon();
    space.model.step().template abandon<Kind == OperatorKind::affine>();
    if constexpr (Kind == OperatorKind::game) equilibrium_.reset(warm);
    if (const Status status = space.prepare(call, start); status != ok) return status;
    if (Kind == OperatorKind::set_valued) space.forget();
    kind_ = Kind;
    return take_up<Kind>(call, start, warm);
  }

  template <OperatorKind Kind>
  MINTY_DETAIL_ONCE Status take_up(Call<Set>& call, const Vec& start, bool warm) {
    space.model.step().check_rows(call.set);
    space.model.doubt();
    Status status = ok;
    if constexpr (Kind == OperatorKind::affine) status = direct_.run(call, space, start);
    if (status == ok && call.iterations == 0)
      status = space.template begin_at<Kind == OperatorKind::affine>(call, start);
    if constexpr (Kind == OperatorKind::cost) return minimum_.begin(call, space, status);
    if (status == ok) search_.template begin<Kind>(call, space, warm || call.iterations > 0);
    if constexpr (Kind == OperatorKind::game)
      status = equilibrium_.vet(call, space, search_, status);
    return status;
  }

  OperatorKind kind_ = OperatorKind::general;
  bool unconfirmed_ = false;
  DirectSolve direct_;
  Search<Set, Space> search_;

 public:
  Space space;

 private:
  MinimumSearch<Set, Space> minimum_;
  EquilibriumSearch<Set, Space> equilibrium_;
};

}  // namespace minty::detail
