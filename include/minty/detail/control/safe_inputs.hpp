// Makes a plan's inputs fit to apply: exactly within their bounds, however the search has ended.
#pragma once

#include "minty/detail/control/row_states.hpp"

namespace minty::detail {

/// Of a plan that is solved. Puts them on the bounds that hold them, and within the others.
template <class L, class Search>
MINTY_DETAIL_HOT void snap_inputs([[maybe_unused]] ControlProblem<L>& problem,
                                  [[maybe_unused]] const RowStates<L>& row_states,
                                  [[maybe_unused]] const Search& search) {
  if constexpr (L::template has<InputBounds>) {
    for (int i = 0; i < search.size(); ++i) {
      const Limit limit = search.limit(i);
      if (!StageLimits<L>::is_input(limit.row)) continue;
      if (L::players > 1 && search.multiplier(i) == 0 && problem.violation_of(limit) <= 0) continue;
      problem.plan[limit.step + 1][StageLimits<L>::entry_of(limit.row)] = problem.bound_of(limit);
    }
    constexpr int steps = L::stores_rows ? L::free_span : L::horizon;
    if (!row_states.any_accepted() && steps == L::free_steps) return;
    for (int k = 0; k < steps; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        auto& input = problem.plan[k + 1][L::states + j];
        if (!L::is_free(k)) input = problem.plan[k][L::states + j];
        problem.limits.confine(k, L::first_input_row + j, 0, input);
      }
    }
  }
}

/// Keeps the plan as far as the search got, with each step's inputs confined as it unfolds.
template <class L>
MINTY_DETAIL_ONCE void confine_plan(ControlProblem<L>& problem, const typename L::Scalar* moves) {
  if constexpr (L::stores_rows) {
    problem.evaluate(moves);
    problem.write_inputs(L::free_span);
    for (int k = 0; k < L::free_span; ++k) {
      if (L::is_free(k)) {
        problem.confine_inputs(k, problem.plan[k], problem.plan[k + 1]);
      } else {
        store(&problem.plan[k + 1][L::states], load<L::inputs>(&problem.plan[k][L::states]));
      }
    }
  } else {
    problem.roll_out(moves, L::horizon - 1, true);
  }
}

/// With no plan, the inputs are their references, as far as the limits on them allow.
template <class L>
MINTY_DETAIL_ONCE void plan_references(ControlProblem<L>& problem,
                                       const typename L::Input& last_inputs) {
  problem.limits.open();
  problem.plan = {};
  for (int k = -1; k < L::horizon; ++k) {
    for (int j = 0; j < L::inputs; ++j) {
      const auto wanted = k < 0 ? last_inputs[j] : problem.model.input_reference[k][j];
      problem.plan[k + 1][L::states + j] = is_finite(wanted) ? wanted : 0;
    }
    if (k >= 0) problem.confine_inputs(k, problem.plan[k], problem.plan[k + 1]);
  }
}

}  // namespace minty::detail
