// How Solver alternates between fast runs and cut steps, for any operator.
//
// The cut steps stand at an anchor. Runs of trials set out from it, and it follows only to a point
// that beats the record. A run that stops gaining is abandoned, and the cut steps go on for twice
// as long as before. Where they cannot be closing in, restarts descend the residual between them.
#pragma once

#include "minty/detail/solver/cut_steps.hpp"
#include "minty/detail/solver/divergence.hpp"
#include "minty/detail/solver/first_order.hpp"
#include "minty/detail/solver/newton_run.hpp"
#include "minty/detail/solver/residual_descent.hpp"
#include "minty/detail/solver/restarts.hpp"
#include "minty/detail/solver/termination_test.hpp"

namespace minty::detail {

template <class Set, class Space>
class Search {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using FirstOrderRun = FirstOrder<Scalar, size>;

 public:
  /// One iteration. An exact model needs neither first-order steps nor descents.
  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Status take(Call<Set>& call, Space& space) {
    constexpr bool exact = Kind == OperatorKind::affine;
    if (Kind == OperatorKind::set_valued || run_ == Run::cuts) return take_cut<Kind>(call, space);
    if (run_ == Run::restart) return take_restart<exact>(call, space);
    if constexpr (!exact) {
      if (FirstOrderRun::pays && run_ == Run::first_order) return take_first_order(call, space);
      if (run_ == Run::descent) return take_descent(call, space);
    }
    const Status status = newton_.template take<exact>(call, space);
    if (status != Status::stalled) return status;
    const Evidence evidence = pause_ < patient_pause ? Evidence::stuck : Evidence::last_resort;
    if (space.passes_on(call, space.current, evidence)) return Status::solved;
    if constexpr (proves_divergence<exact>) {
      if (space.model.disproves(call.set, space.start)) return Status::diverged;
    }
    if (!exact && descents_left_ > 0) return run_descent(space);
    return after_failure<exact>(call, space);
  }

  /// Sets out from space.current. A warm search goes straight to the model that it has.
  template <OperatorKind Kind>
  MINTY_DETAIL_ONCE void begin(const Call<Set>& call, Space& space, bool warm) {
    space.anchor.assign(space.current);
    space.record = space.current.residual;
    space.cuts.clear();
    cut_steps_.begin(call.options.beta);
    first_order_.reset(call.options.beta);
    divergence_.begin();
    restarts_.begin();
    cuts_ended_ = false;
    descents_left_ = 0;
    floor_hits_ = 0;
    pause_ = 1;
    restarts_due_ = first_restarts;
    if (Kind == OperatorKind::set_valued) return;
    warm ? run_newton(space, space.model.exists())
         : run_trials<Kind == OperatorKind::affine>(space);
  }

 private:
  enum class Run : std::uint8_t { first_order, newton, cuts, restart, descent };

  /// Cut steps between two runs, at most. Once they are this many, restarts begin.
  static constexpr int longest_pause = 32;
  /// By this one, enough runs have failed that a point within the tolerance is taken as it is.
  static constexpr int patient_pause = 4;
  /// Those from the best point and from the start come at once, and later ones one to a pause.
  static constexpr int first_restarts = 2;
  /// In one restart. Between two of them, Newton trials have failed to finish.
  static constexpr int most_descents = 4;
  /// Shares of x: no run gets nearer to a solution than the first, and within the second only
  /// rounding can be in the way, which no restart mends.
  static constexpr Scalar floor = 32 * epsilon<Scalar>;
  static constexpr Scalar close = Precision<Scalar>::root_epsilon;
  /// The estimate of rounding is its typical size, and one run's may be a few times that.
  static constexpr Scalar noise_spread = 4;

  /// Where a proof is to be had, nothing less counts. A shape's supports give none, nor do
  /// soft rows.
  template <bool Exact>
  static constexpr bool proves_divergence =
      Exact && !Space::SetGeometry::is_curved && !has_soft_rows<Set>;

  /// The sign of an equation is an accident, so it promises no dual solution.
  MINTY_DETAIL_SHARED static bool has_equations(const Call<Set>& call) {
    for (int j = 0; j < size; ++j) {
      if (is_absent(call.polyhedron().lower()[j]) && is_absent(call.polyhedron().upper()[j]))
        return true;
    }
    return false;
  }

  template <bool Exact>
  MINTY_DETAIL_OUTLINE void run_trials(Space& space) {
    run_newton(space);
    if (Exact || !FirstOrderRun::pays || space.units.lengths() != nullptr)
      return;  // they know no units
    first_order_.begin(space.current.residual);
    run_ = Run::first_order;
  }

  MINTY_DETAIL_OUTLINE void run_newton(Space& space, bool reuse = false) {
    newton_.begin(space, reuse);
    run_ = Run::newton;
  }

  MINTY_DETAIL_OUTLINE Status run_descent(Space& space) {
    descent_.begin(space);
    --descents_left_;
    run_ = Run::descent;
    return ok;
  }

  void run_cuts(Space& space) {
    space.current.assign(space.anchor);
    space.geometry.reset();  // the trials have replaced cuts
    restarts_due_ = larger(restarts_due_, 1);
    cuts_moved_ = false;
    cuts_due_ = pause_;
    pause_ = smaller(2 * pause_, longest_pause);
    run_ = Run::cuts;
  }

  Status take_first_order(Call<Set>& call, Space& space) {
    const Status status = first_order_.take(call, space);
    if (status == Status::solved || is_interruption(status)) return status;
    space.advance_anchor();
    if (status == ok && !first_order_.spent(space.current.residual)) return ok;
    if (space.current.residual > space.anchor.residual && has_equations(call))
      space.current.assign(space.anchor);
    run_newton(space);
    return ok;
  }

  template <bool Exact>
  MINTY_DETAIL_ONCE Status take_restart(Call<Set>& call, Space& space) {
    if (const Status status = restarts_.take(call, space); status != ok) return status;
    descents_left_ = most_descents;
    if (!Exact && !restarts_.suits_newton()) return run_descent(space);
    run_newton(space);
    return ok;
  }

  MINTY_DETAIL_ONCE Status take_descent(Call<Set>& call, Space& space) {
    const Status status = descent_.take(call, space);
    if (status != Status::stalled) return status;
    run_newton(space);
    if (descent_.has_arrived(space.current.residual)) return ok;
    descents_left_ = 0;
    space.remeasure(call, space.current);
    if (cuts_ended_) divergence_.note_descent(space);
    return ok;
  }

  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Status take_cut(Call<Set>& call, Space& space) {
    constexpr bool exact = Kind == OperatorKind::affine;
    Status status = cut_steps_.take(call, space);
    if (status == Status::solved || is_interruption(status)) return status;
    space.anchor.assign(space.current);
    if (divergence_.is_beyond_hope(space)) status = Status::diverged;
    if (Kind == OperatorKind::set_valued) return status;
    // A stall is final only where Newton has already failed.
    const bool stuck = status == Status::stalled && cuts_moved_;
    cuts_moved_ = true;
    if (status == ok && --cuts_due_ > 0) return ok;
    space.record = smaller(space.record, space.anchor.residual);
    if (status == ok && divergence_.drifts(space)) status = Status::diverged;
    if (status == ok || stuck) {
      run_trials<exact>(space);
      return ok;
    }
    cuts_ended_ = true;
    space.remeasure(call, space.anchor);
    ending_ =
        divergence_.note_escape(space) || status != Status::diverged ? status : Status::stalled;
    restarts_.allow_more();
    return after_failure<exact>(call, space);
  }

  /// Chooses between a restart, cut steps and giving up.
  template <bool Exact>
  MINTY_DETAIL_OUTLINE Status after_failure(const Call<Set>& call, Space& space) {
    const bool is_close = space.is_within(call, space.current, close);
    // Stiff soft rows raise the floor, which their proximal step measures.
    const bool is_noise =
        has_soft_rows<Set> && space.imbalance.length <= noise_spread * space.imbalance.noise;
    const bool at_floor = is_noise || (is_close && space.is_within(call, space.current, floor));
    if (at_floor && ++floor_hits_ > 1) return Status::stalled;
    const bool hopeless =
        cut_steps_.contradicted() || pause_ == longest_pause || has_equations(call);
    if (!is_close && !restarts_.spent() && (cuts_ended_ || (hopeless && restarts_due_ > 0))) {
      --restarts_due_;
      run_ = Run::restart;
    } else if (!cuts_ended_) {
      if (!Exact || !is_close) space.model.step().reset();
      run_cuts(space);
    } else {
      const bool evident =
          !proves_divergence<Exact> && (restarts_.looks_monotone() || divergence_.is_borne_out());
      return ending_ == Status::diverged && !evident ? Status::stalled : ending_;
    }
    return ok;
  }

  Run run_ = Run::first_order;
  Status ending_{};  // with which the cut steps gave up
  bool cuts_ended_ = false;
  bool cuts_moved_ = false;
  std::uint8_t floor_hits_ = 0;  // runs that failed at the level of rounding
  int pause_ = 0;                // cut steps after the next failed run
  int cuts_due_ = 0;
  int restarts_due_ = 0;
  int descents_left_ = 0;
  Restarts<Scalar, size> restarts_;
  NewtonRun<Scalar> newton_;
  FirstOrderRun first_order_;
  CutSteps<Scalar, size> cut_steps_;
  Divergence<Scalar, size> divergence_;
  ResidualDescent<Scalar, size> descent_;
};

}  // namespace minty::detail
