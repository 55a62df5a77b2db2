// Two tests that a point must pass besides the Karush-Kuhn-Tucker conditions, which are blind to
// the cost's value, and under a relative tolerance blind to how far out the point lies.
#pragma once

#include "minty/detail/constrained/job.hpp"
#include "minty/detail/solver/cost_change.hpp"

namespace minty::detail {

template <class Set, int P, class Scalar, int N>
bool is_in_set(const Job<Set, P>& job, const Array<Scalar, N>& x) {
  return Workspace<Set, 1, true>::holds({job.set, job.options, job.problem.base}, x);
}

/// Whether x is in the set, and meets the constraints to the tolerance or to rounding.
template <class Set, int P, class Scalar, int N>
MINTY_DETAIL_OUTLINE bool is_feasible(const Job<Set, P>& job, const Array<Scalar, N>& x) {
  if (!is_in_set(job, x)) return false;
  const auto at = job.problem.linearise(x);
  bool met = true;
  for (int i = 0; i < job.problem.constraints.count; ++i) {
    met = met && magnitude(job.problem.violation(i, at.value[i])) <=
                     job.options.tolerance +
                         CostChange<Scalar>::rounding * dot_magnitude(at.gradient[i], x);
  }
  return met;
}

/// Whether `start` is feasible, and one player's cost is higher at a point, by more than rounding
/// and the start's violations explain. The point has its multipliers.
template <class Set, int P, class Scalar, int N>
MINTY_DETAIL_OUTLINE bool is_above_feasible(const Job<Set, P>& job,
                                            const Array<Scalar, N + P>& point,
                                            const Array<Scalar, N>& start) {
  if (!is_in_set(job, start)) return false;
  const auto& base = job.problem.base;
  const Array<Scalar, N> x = job.problem.variables_of(point);
  Array<Scalar, N> gradient;
  const Scalar before = base.costs->evaluate(base.target, 0, start, gradient);
  Scalar rise = base.costs->evaluate(base.target, 0, x, gradient) - before;
  Scalar terms = magnitude(before) + dot_magnitude(gradient, x);
  if constexpr (has_soft_rows<Set>) {
    const auto of_rows = Access::soft(job.set).rise(job.set, start, difference(x, start));
    rise += of_rows.amount;
    terms += of_rows.terms;
  }
  rise -= CostChange<Scalar>::rounding * terms;
  if (rise <= 0 || !is_feasible(job, start)) return false;
  const auto at_start = job.problem.linearise(start);
  for (int i = 0; i < job.problem.constraints.count; ++i)
    rise -= 2 * magnitude(point[N + i] * job.problem.violation(i, at_start.value[i]));
  return rise > 0;
}

/// Kantorovich's condition: each constraint is all but linear over the step that would mend it. A
/// relative tolerance measures a violation by the linearisation, which means nothing otherwise.
template <class Set, int P, class Scalar, int N>
MINTY_DETAIL_OUTLINE bool are_violations_slight(const Job<Set, P>& job, const Array<Scalar, N>& x) {
  constexpr Scalar slight_bend =
      Scalar{1} / 512;             // of the slope, so that a second step would add next to nothing
  constexpr Scalar leniency = 16;  // by which a tolerance and the way left to go may differ
  const Scalar most_bend = larger(slight_bend, leniency * job.options.relative_tolerance);
  const auto at = job.problem.linearise(x);
  bool slight = true;
  for (int i = 0; i < job.problem.constraints.count; ++i) {
    const Scalar violation = magnitude(job.problem.violation(i, at.value[i]));
    const Scalar terms = dot_magnitude(at.gradient[i], x);
    if (violation <= job.options.tolerance || terms == 0) continue;
    // The step is a like share of each variable.
    const Array<Scalar, N> step = scaled(larger(violation / terms, epsilon<Scalar>), x);
    Array<Scalar, P> only{};
    only[i] = 1;
    Columns<Scalar, N> bends{};
    const auto shared = job.problem.constraints.all_shared();
    shared.add_bends(shared, x, only, bends);
    Scalar second_order = 0;
    for (int j = 0; j < N; ++j) second_order += dot_magnitude(bends[j], step) * magnitude(step[j]);
    slight = slight && second_order <= most_bend * dot_magnitude(at.gradient[i], step);
  }
  return slight;
}

}  // namespace minty::detail
