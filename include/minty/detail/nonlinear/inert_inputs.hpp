// An input can have no slope at all, as a rotor's speed has at rest. The first-order conditions
// then hold whether or not it should move, and no linearisation will ever move it. Pontryagin's
// minimum principle decides in their place: finite changes of that input are tried in its step's
// Hamiltonian.
#pragma once

#include "minty/detail/nonlinear/adjoint.hpp"
#include "minty/detail/nonlinear/trajectory.hpp"

namespace minty::detail {

template <class L>
struct InertInputs {
  using Scalar = typename L::Scalar;
  using State = typename L::State;

  bool exist() const {
    for (int k = 0; k < L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        if (is_inert(k, j)) return true;
      }
    }
    return false;
  }

  /// Writes a change for each that gains by one, of `shortest` or more. False if none does.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool find_changes(const Functions& functions,
                                         const typename L::Input& shortest,
                                         typename L::Plan& change) const {
    bool found = false;
    for (int player = 0; player < L::players; ++player) {
      State costate{};
      for (int k = L::horizon - 1; k >= 0; --k) {
        const auto pull = adjoint.enter(player, k, costate);
        for (int j = L::first_input(player); j < L::first_input(player + 1); ++j) {
          if (!is_inert(k, j)) continue;
          Scalar& own = change[k + 1][L::states + j];
          own = change_that_gains(functions, k, j, costate, shortest[j]);
          if (own == 0) own = change_that_gains(functions, k, j, costate, -shortest[j]);
          found = found || own != 0;
        }
        adjoint.step_back(player, k, pull, costate);
      }
    }
    return found;
  }

  Adjoint<L> adjoint;
  const Trajectory<L>& at;
  const NonlinearLimits<L>& limits;

 private:
  /// The input's unit is unknown, so a change is lengthened until it gains no more.
  static constexpr int most_lengths = 5;
  static constexpr Scalar lengthening = 16;

  bool is_inert(int step, int input) const {
    return !L::is_final_time(input) && adjoint.problem.model.input_reference[step][input] == 0 &&
           largest_magnitude(adjoint.problem.model.dynamics[step].of_inputs[input]) == 0;
  }

  template <class Functions>
  MINTY_DETAIL_OUTLINE Scalar change_that_gains(const Functions& functions, int step, int input,
                                                const State& costate, Scalar length) const {
    const auto cost = functions.cost(L::owner_of(input), step);
    typename L::Stage point = at.point(step);
    const Scalar from = point[L::states + input];
    const Scalar cost_before = value_at<L>(cost, point)[0];
    const Scalar* next_before = at.plan[step + 1].data;
    const Scalar rounding =
        beyond_rounding<Scalar> *
        (magnitude(cost_before) + dot_magnitude(costate.data, next_before, L::states));
    Scalar best = 0;
    Scalar least_rise = -rounding;
    for (int tried = 0; tried < most_lengths; ++tried, length *= lengthening) {
      const Scalar to =
          limits.confined(step, input, from + length, at.plan[step][L::states + input]);
      if (to == std::exchange(point[L::states + input], to)) break;
      const auto next = value_at<L>(functions.dynamics(step), point);
      Scalar rise = value_at<L>(cost, point)[0] - cost_before;
      for (int i = 0; i < L::states; ++i) rise += costate[i] * (next[i] - next_before[i]);
      if (!is_finite(rise) || rise > (best == 0 ? rounding : least_rise)) break;
      if (rise >= least_rise) continue;
      least_rise = rise;
      best = to - from;
    }
    return best;
  }
};

}  // namespace minty::detail
