// What every method does alike: check the input, evaluate T within the budget and only in C, take
// residuals, and project onto the cuts.
#pragma once

#include "minty/detail/core/units.hpp"
#include "minty/detail/cutting/cuts.hpp"
#include "minty/detail/cutting/oracle.hpp"
#include "minty/detail/projection/geometry.hpp"
#include "minty/options.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct Sample {
  /// One shared copy is smaller than a memcpy at every use.
  MINTY_DETAIL_SHARED void assign(const Sample& other) {
    copy(x, other.x);
    copy(u, other.u);
    residual = other.residual;
  }

  Array<Scalar, N> x;
  Array<Scalar, N> u;
  Scalar residual;  // in the units of the method
};

/// The arguments and the counters of one call. It lives on that call's stack.
template <class Set>
struct Call {
  const Set& set;
  const Options<typename Set::Scalar>& options;
  Oracle<typename Set::Scalar, Set::variables> oracle;
  int iterations = 0;
  int evaluations = 0;
  bool resumable = false;  // the last call was interrupted
  bool made_cut = false;   // in the last iteration

  const auto& polyhedron() const { return Access::polyhedron(set); }

  Deadline deadline() const { return {options.stop, options.stop_context}; }

  Status check_input() const {
    return is_valid(options) ? polyhedron().fault() : Status::invalid_options;
  }

  /// Counts one evaluation if the budget and the deadline allow it.
  MINTY_DETAIL_SHARED Status spend_evaluation() {
    if (evaluations >= options.max_evaluations) return Status::evaluation_limit;
    if (evaluations > 0 && deadline().has_passed()) return Status::stopped;
    ++evaluations;
    return ok;
  }

  /// Sets u from x, which must be in C.
  MINTY_DETAIL_SHARED Status evaluate(Sample<typename Set::Scalar, Set::variables>& sample) {
    if (const Status status = spend_evaluation(); status != ok) return status;
    oracle.pick(oracle.target, sample.x, sample.u);
    return all_finite(sample.u) ? ok : Status::operator_not_finite;
  }
};

/// Whether a status only says that this call's time is up.
constexpr bool is_interruption(Status status) {
  return status == Status::iteration_limit || status == Status::evaluation_limit ||
         status == Status::stopped;
}

template <class Set, int MaxCuts, bool WithUnits>
struct Workspace {
  using Scalar = typename Set::Scalar;
  static constexpr int variables = Set::variables;
  using Vec = Array<Scalar, variables>;
  using Point = Sample<Scalar, variables>;
  using SetGeometry = Geometry<Set, WithUnits, WithUnits ? MaxCuts : 0>;
  using Constraints = Region<Scalar, variables>;
  using Buffer = typename SetGeometry::template Buffer<0>;

  /// Forgets the last problem and checks this one. Leaves current.x within the bounds.
  MINTY_DETAIL_ONCE Status prepare(const Call<Set>& call, const Vec& start) {
    const bool finite = all_finite(start);
    const auto& set = call.polyhedron();
    copy(current.x, (favour_speed || WithUnits) && finite ? clamped(start, set.lower(), set.upper())
                                                          : safe_point(set, start));
    copy(best.x, current.x);
    set_zero(best.u);
    best.residual = unmeasured<Scalar>;
    geometry.reset();
    cuts.clear();
    const Status status = call.check_input();
    return status == ok && !finite ? Status::invalid_start : status;
  }

  /// Projects the start, not its clamp, onto C, and describes C from there.
  MINTY_DETAIL_OUTLINE Status place_start(const Call<Set>& call, const Vec& start,
                                          Constraints& region, const Vec* lengths) {
    SetGeometry::describe(call.set, current.x, region);
    if (!region.outside) return ok;
    const Vec origin = zeros<Scalar, variables>();
    SetGeometry::describe(call.set, origin, region);
    Status status = geometry.project(call.set, region, start, current.x, lengths);
    if (status == ok) status = settle(call.set, geometry, current.x, region, units.lengths());
    if (status == ok) copy(best.x, current.x);
    return status;
  }

  /// C is known not to be empty by now, so any failure is one of rounding.
  MINTY_DETAIL_OUTLINE Status enter_set(const Call<Set>& call, Vec& x, Constraints& region) {
    if (!all_finite(x)) return Status::diverged;
    return settle(call.set, geometry, x, region, units.lengths()) == ok ? ok : Status::stalled;
  }

  MINTY_DETAIL_OUTLINE static bool holds(const Call<Set>& call, const Vec& x) {
    Buffer region;
    SetGeometry::describe(call.set, x, region);
    return !region.outside &&
           same(x, clamped(x, call.polyhedron().lower(), call.polyhedron().upper()));
  }

  /// step = P_C(x - u) - x, in the user's units, and `noise` is what rounding may hide of its
  /// length. `region` describes C from x.
  MINTY_DETAIL_OUTLINE bool find_residual(const Call<Set>& call, Constraints& region, const Vec& u,
                                          Vec& step, Scalar& noise) {
    const Vec target = scaled(Scalar{-1}, u);
    if (push(call.set, geometry, region, target, step) != ok) return false;
    const Scalar shift = geometry.rounding(region.rounding);
    noise = shift + geometry.cancellation();
    const Scalar room = call.options.tolerance - norm(step);
    if (shift <= room && room < noise) noise = shift + geometry.cancellation(region, target, step);
    return true;
  }

  /// step = P_C(x - beta u) - x at the current point.
  MINTY_DETAIL_OUTLINE Status forward_step(const Call<Set>& call, Scalar beta, const Vec& u,
                                           Vec& step) {
    Buffer region;
    SetGeometry::describe(call.set, current.x, region);
    const Vec target = units.push(beta, u);
    if (!all_finite(target)) return Status::diverged;
    const Status status = push(call.set, geometry, region, target, step, units.lengths(), beta);
    return status == ok ? ok : Status::stalled;
  }

  /// step = P(x + target) - x, onto C, the cuts, and if it is given { d : <w_normal, d> <= 0 }.
  /// The newest cut must be the only change since the projector's last call.
  MINTY_DETAIL_ONCE Status project_onto_cuts(const Call<Set>& call, SetGeometry& projector,
                                             const Vec& target, const Vec* w_normal, Vec& step) {
    typename SetGeometry::template Buffer<MaxCuts + 1> region;
    SetGeometry::describe(call.set, current.x, region);
    if (w_normal != nullptr) {
      projector.forget_row(region.rows);
      region.add(*w_normal, 0);
    }
    const int first_cut = region.rows;
    projector.forget_row(first_cut + cuts.newest());
    for (int i = 0; i < smaller(cuts.size(), MaxCuts); ++i)
      region.add(cuts.normal(i), cuts.offset(i));

    const Status status = projector.project(call.set, region, target, step, units.lengths());
    for (int i = 0; i < cuts.size(); ++i) {
      if (projector.row_multiplier(first_cut + i) > 0) cuts.mark_active(i);
    }
    return status;
  }

  Point current{};
  Point best{};
  std::conditional_t<WithUnits, Units<Scalar, variables>, UsersUnits<Scalar, variables>> units;
  SetGeometry geometry{};
  Cuts<Scalar, variables, MaxCuts> cuts;
};

}  // namespace minty::detail
