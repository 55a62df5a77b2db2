// The goal: the best moves if there were no limits. It is Newton's step from the plan that has no
// start and no moves. For one player that is refined, since it cancels heavily far from the origin.
//
// It is linear in the references and the disturbance. Where those are the same at every step, that
// map is kept, so that moving them costs no pass along the horizon.
#pragma once

#include "minty/detail/control/conditioning.hpp"
#include "minty/detail/control/riccati.hpp"

namespace minty::detail {

template <class L>
class Goal {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Moves = typename Problem::Moves;
  using Input = typename L::Input;

 public:
  bool lacks_map() const { return L::maps_goal && !L::is_precomputed && !is_mapped_; }

  void note_new_feedback() { is_mapped_ = has_drift_ = false; }
  void note_new_disturbance() { has_drift_ = false; }

  /// False if it is not finite. Overwrites the plan, unless there is a map.
  template <class Search>
  EIGEN_ALWAYS_INLINE bool find(Problem& problem, Search& search,
                                const Conditioning<L>& conditioning) {
    if constexpr (L::maps_goal) {
      if (!lacks_map()) return apply_map(problem);
    }
    return find_by_passes(problem, search, conditioning);
  }

  template <class Search>
  MINTY_DETAIL_OUTLINE bool find_by_passes(Problem& problem, Search& search,
                                           [[maybe_unused]] const Conditioning<L>& conditioning,
                                           [[maybe_unused]] int column = 0) {
    plan_without_moves(problem);
    search.find_newton_step(problem, problem.goal);
    // The backward pass carries any NaN or infinity to the first step.
    if (!all_finite(problem.goal.data, L::inputs)) return false;
    if constexpr (L::players == 1) {
      const bool coarse = conditioning.are_passes_coarse();
      // A preview changes at every tick, and would pay for refining each time.
      if (coarse || !L::template has<Preview>) refine(problem);
      if constexpr (has_error) {
        if (coarse) error_[column] = confirm(problem) ? Input{} : conditioning.find_goal(problem);
      }
    } else {
      search.note_new_goal();
    }
    return true;
  }

  /// Each column is the goal of one unit of one entry.
  template <class Search>
  MINTY_DETAIL_OUTLINE void make_map([[maybe_unused]] Problem& problem,
                                     [[maybe_unused]] Search& search,
                                     [[maybe_unused]] const Conditioning<L>& conditioning) {
    if constexpr (L::maps_goal && !L::is_precomputed) {
      const ReferencesAside<L> aside(problem.model);
      for (int j = 0; j < columns; ++j) {
        problem.goal = {};
        if constexpr (has_error) error_[j] = {};
        entry_of(problem.model, j) = 1;
        if (has_effect(problem.model, j)) find_by_passes(problem, search, conditioning, j);
        entry_of(problem.model, j) = 0;
        map_[j] = problem.goal;
      }
      is_mapped_ = true;
    }
  }

  /// Where the passes are coarse: how far the goal may put the first inputs off, as a share of
  /// their terms or of their peaks in the plan, which must be rolled out.
  MINTY_DETAIL_OUTLINE Scalar error_share(Problem& problem) const {
    Scalar share = 0;
    for (int i = 0; i < L::inputs; ++i) {
      Scalar error = is_mapped_ ? 0 : error_[0][i];
      for (int j = 0; L::maps_goal && is_mapped_ && j < columns; ++j)
        error += entry_of(problem.model, j) * error_[j][i];
      share = larger(share, problem.share_of_input(i, error, 1));
    }
    return share;
  }

 private:
  friend struct TableReader;

  static constexpr bool is_disturbed = L::template has<Disturbance>;
  static constexpr bool has_error = Conditioning<L>::has_square_root;
  static constexpr bool keeps_drift = is_disturbed && !L::maps_goal;
  /// The reference, the inputs' reference and the disturbance.
  static constexpr int columns = L::stage + (is_disturbed ? L::states : 0);

  EIGEN_ALWAYS_INLINE static Scalar& entry_of(StageModel<L>& model, int column) {
    if constexpr (is_disturbed) {
      if (column >= L::stage) return model.disturbance[0][column - L::stage];
    }
    return column < L::states ? model.player[0].reference[0][column]
                              : model.input_reference[0][column - L::states];
  }

  /// A reference that nothing weighs has none.
  static bool has_effect(const StageModel<L>& model, int column) {
    bool any = column >= L::stage || L::template has<TerminalInputs>;
    for (int k = 0; k < L::horizon && !any; ++k) {
      any = (column < L::states ? largest_magnitude(model.state_weight(0, k)[column])
                                : largest_magnitude(model.input_weight[k][column - L::states])) > 0;
    }
    return any;
  }

  MINTY_DETAIL_SCAN bool apply_map(Problem& problem) const {
    Scalar sum = 0;  // of magnitudes, which keeps a NaN or an infinity
    const auto add = [&](Moves& goal, int j) MINTY_DETAIL_INLINED {
      const Scalar& entry = entry_of(problem.model, j);
      if (magnitude_bits(entry) == 0) return;
      add_scaled_in_place(goal, entry, map_[j]);
      sum += magnitude(entry);
    };
    if constexpr (L::stores_rows && columns <= 8) {
      Moves goal = zeros<Scalar, L::variables>();
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < columns; ++j) add(goal, j);
      store(problem.goal.data, goal);
    } else {
      set_zero(problem.goal);
      for (int j = 0; j < columns; ++j) add(problem.goal, j);
    }
    for (int j = 0; j < L::inputs; ++j) sum += magnitude(problem.goal[j]);
    return is_finite(sum);
  }

  void plan_without_moves(Problem& problem) {
    if constexpr (keeps_drift) {
      if (has_drift_) return void(problem.plan = drifted_);
    }
    problem.plan = {};
    if constexpr (is_disturbed) {
      problem.goal = {};
      problem.roll_out(problem.goal.data);
    }
    if constexpr (keeps_drift) drifted_ = problem.plan;
    has_drift_ = true;
  }

  /// Takes Newton's step from a plan that starts at the reference, and returns it.
  static Moves refine(Problem& problem) {
    std::memcpy(&problem.plan[0], &problem.model.player[0].reference[0], sizeof(typename L::State));
    return Riccati<L>::improve_goal(problem);
  }

  /// Refines it once more. True if that changed the inputs by no more than their rounding.
  MINTY_DETAIL_OUTLINE static bool confirm(Problem& problem) {
    const auto step = refine(problem);
    Input peak{};
    bool settled = true;
    for (int k = 0; k < L::free_steps; ++k) {
      const auto offset = problem.feedback.offset_of(k, &problem.goal[k * L::inputs]);
      const auto change = problem.feedback.offset_of(k, &step[k * L::inputs]);
      for (int j = 0; j < L::inputs; ++j) {
        peak[j] = larger(peak[j], magnitude(offset[j]));
        settled = settled && is_finite(change[j]) &&
                  magnitude(change[j]) <= solve_rounding<Scalar> * peak[j];
      }
    }
    return settled;
  }

  bool is_mapped_{};
  bool has_drift_{};
  IfNamed<keeps_drift, typename L::Plan> drifted_{};  // with no start and no moves
  IfNamed<L::maps_goal, Tabled<L, Table::goal_map, Array<Moves, columns>>> map_{};
  /// A sample of the rounding in the first inputs: of the goal, or of each column of its map.
  IfNamed<has_error, Array<Input, L::maps_goal ? columns : 1>> error_{};
};

}  // namespace minty::detail
