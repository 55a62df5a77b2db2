// The sign that a monotone game's limits conflict: they push against each other, so that their
// normals times their multipliers nearly cancel. In other games that can mislead.
#pragma once

#include "minty/detail/control/working_set.hpp"

namespace minty::detail {

/// The multipliers are `finished` unless their path broke off.
template <class L>
MINTY_DETAIL_OUTLINE bool normals_cancel(const ControlProblem<L>& problem,
                                         const RowStates<L>& row_states,
                                         const CoupledRiccati<L>& game, const WorkingSet<L>& set,
                                         bool finished) {
  using Scalar = typename L::Scalar;
  // The multipliers' terms over their sum that show a conflict, and that do so if in doubt.
  constexpr Scalar cancelling = 8;
  constexpr Scalar cancelling_in_doubt = 128;
  // Multipliers whose work is over this share of their square may have caused the violations.
  constexpr Scalar self_made = Scalar{1} / 256;

  typename L::Plan pushes{};  // whoever owns them
  Scalar gross = 0;
  Scalar work = 0;
  for (int i = 0; i < set.size(); ++i) {
    const Limit limit = set[i].limit;
    const Scalar multiplier = set[i].multiplier;
    if (multiplier == 0) continue;
    problem.add_normal(limit, multiplier, pushes[limit.step + 1], pushes[limit.step]);
    gross += multiplier * row_states.norm_of(limit.row);
    work += multiplier * problem.violation_of(limit);
  }
  typename ControlProblem<L>::Moves net;
  for (int k = L::horizon - 1; k >= 0; --k) {
    problem.feedback.step_back(problem.model, k, pushes[k + 1], net.data);
    loop_add_scaled(pushes[k].data, Scalar{1}, pushes[k + 1].data, L::stage);
  }
  const bool doubtful = !finished || work > self_made * gross * gross;
  return (doubtful ? cancelling_in_doubt : cancelling) * game.length_of(net) <= gross;
}

}  // namespace minty::detail
