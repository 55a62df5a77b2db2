// Where a linearisation is short of room, inputs that rest on a bound and push against it are
// clamped in the recursion, where they take none. That is the active set of Bertsekas's projected
// Newton method, as in control-limited DDP. An adjoint pass gives their multipliers.
#pragma once

#include "minty/detail/core/ranking.hpp"
#include "minty/detail/nonlinear/adjoint.hpp"

namespace minty::detail {

template <class L>
struct InputClamps {
  using Scalar = typename L::Scalar;

  /// For a new linearisation, by the last one's multipliers. They begin when that `has_overflowed`.
  /// The bounds that push least stay free, as far as they fit in half of the room.
  MINTY_DETAIL_OUTLINE void choose(bool has_overflowed) const {
    if (!has_overflowed && !problem.clamps.any) return;
    int room = L::capacity / 2;
    visit_pulls(adjoint, [&](int k, int j, Scalar pull) {
      const bool holds = pushes(k, j, pull);
      problem.clamps.side[k][j] = holds ? (pull < 0 ? 1 : -1) : 0;
      if (holds || pushes(k, j, -pull)) multiplier(k, j) = holds ? -pull : 0;
    });
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row)
        room -= !StageLimits<L>::is_input(row) && multipliers[k][row] != 0 ? 1 : 0;
    }
    release_weakest(room);
  }

  /// After a solve. False if one no longer pushes against its bound; it has then no multiplier.
  MINTY_DETAIL_OUTLINE bool hold() const {
    bool all_hold = true;
    if (!problem.clamps.any) return all_hold;
    visit_pulls(adjoint, [&](int k, int j, Scalar pull) {
      if (!problem.is_clamped(k, j)) return;
      const bool holds = pushes(k, j, pull);
      multiplier(k, j) = holds ? -pull : 0;
      all_hold = all_hold && holds;
    });
    return all_hold;
  }

  /// After a solve whose limits conflict. Releases those that stand in the way of the limits that
  /// gave way, whatever the cost says. False if there are none, and the conflict is real.
  MINTY_DETAIL_OUTLINE bool release_for_conflict(const NonlinearLimits<L>& limits) const {
    if (!problem.clamps.any) return false;
    StageMultipliers<L> outweighing{};
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        if (StageLimits<L>::is_input(row) || !limits.is_hard(k, row)) continue;
        outweighing[k][row] = multipliers[k][row] == 0 ? 0 : Precision<Scalar>::vast;
        if (multipliers[k][row] < 0) outweighing[k][row] = -outweighing[k][row];
      }
    }
    bool any = false;
    visit_pulls(Adjoint<L>{problem, outweighing, nullptr, adjoint.shift},
                [&](int k, int j, Scalar pull) {
                  std::int8_t& side = problem.clamps.side[k][j];
                  if (static_cast<Scalar>(side) * pull <= 0) return;
                  side = 0;
                  any = true;
                });
    return any;
  }

  ControlProblem<L>& problem;
  StageMultipliers<L>& multipliers;
  Adjoint<L> adjoint;  // of those two

 private:
  struct Candidate {
    std::int8_t* side;
    Scalar score;
  };

  template <class Visit>
  EIGEN_ALWAYS_INLINE static void visit_pulls(const Adjoint<L>& own, const Visit& visit) {
    auto costate = zeros<Scalar, L::states>();
    for (int k = L::horizon - 1; k >= 0; --k) {
      const auto pull = own.enter(0, k, costate);
      for (int j = 0; j < L::inputs; ++j) visit(k, j, pull[j]);
      own.step_back(0, k, pull, costate);
    }
  }

  /// Whether an input rests on the bound that this gradient pushes it against.
  bool pushes(int step, int input, Scalar pull) const {
    const auto& [lower, upper] = problem.limits.range[step][L::first_input_row + input];
    return pull != 0 && (pull < 0 ? upper : lower) == 0;
  }

  Scalar& multiplier(int step, int input) const {
    return multipliers[step][L::first_input_row + input];
  }

  /// By their multipliers in the moves, which are the same in all units.
  void release_weakest(int count) const {
    Ranking<Candidate, L::capacity / 2> weakest;
    int clamped = 0;
    for (int k = 0; k < L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        if (!problem.is_clamped(k, j)) continue;
        ++clamped;
        const Scalar score = -magnitude(multiplier(k, j) * problem.feedback.gain[k].shaping[j][j]);
        if (Candidate* place = count > 0 ? weakest.make_room(score, count) : nullptr)
          *place = {&problem.clamps.side[k][j], score};
      }
    }
    for (int i = 0; i < weakest.size(); ++i) *weakest[i].side = 0;
    problem.clamps.any = clamped > weakest.size();
  }
};

}  // namespace minty::detail
