// How far rounding may have moved one player's first inputs, once limits bind.
//
// Factors that are right to their last digit still give a cost whose heavy directions lean a little
// on its light ones, and limits that are met to rounding may meet at a shallow angle. This is a
// statistical condition estimate, after Kenney and Laub: the plan's response, with its active
// limits kept tight, to errors of the size of rounding and of random sign.
#pragma once

#include "minty/detail/control/plan_rows.hpp"

namespace minty::detail {

template <class L>
class Sensitivity {
  using Scalar = typename L::Scalar;
  using ActiveSet = PlanActiveSet<L>;
  using Vec = typename ActiveSet::Vec;
  using Shares = typename ActiveSet::Shares;

 public:
  /// As a share of that input's peak in the plan, which must be rolled out. `imbalance` is what a
  /// fresh pass leaves of the multipliers' balance with the cost.
  MINTY_DETAIL_OUTLINE static Scalar of_first_inputs(ControlProblem<L>& problem,
                                                     RowStates<L>& row_states, ActiveSet& active,
                                                     Vec& moves, Vec& imbalance) {
    Sensitivity estimate{problem, row_states, active, moves};
    for (int seed = 0; active.size() > 0 && seed < samples; ++seed) estimate.add_rounding(seed);
    for (int k = 0; row_states.any_accepted() && k < L::horizon; ++k) {
      for (int row = 0; row < L::first_cone_row; ++row) {
        if (row_states.accepted(k, row) > 0 && row_states.mark(k, row) == 0)
          estimate.add_accepted(k, row);
      }
    }
    estimate.add_doubtful_signs(imbalance);
    return estimate.share_;
  }

 private:
  static constexpr int samples = 2;
  /// A multiplier is surely positive if it is this many times one sample of its error.
  static constexpr Scalar sure_margin = 32;

  Sensitivity(ControlProblem<L>& problem, RowStates<L>& row_states, ActiveSet& active, Vec& moves)
      : problem_(problem), active_(active), rows_(problem, row_states, active, moves) {}

  /// Projects a change in the moves onto those that close these gaps of the members.
  MINTY_DETAIL_OUTLINE void close_gaps(Vec& change, Shares& gaps) const {
    const auto& qr = active_.qr();
    Shares along{};
    for (int pass = 0; pass < 2; ++pass) qr.orthogonalise(change, along);
    for (int i = 0; i < qr.size(); ++i) gaps[i] /= active_[i].length;
    qr.solve_transposed(gaps, along);
    qr.subtract(change, along);
  }

  void add_rounding(int seed) {
    Vec change{};
    add_gradient_errors(seed, change);
    // An error in an input moves the later limits as this change of moves would.
    Vec of_inputs{};
    for (int k = 0; k < L::free_steps; ++k) {
      auto error = scattered<Scalar, L::inputs>((samples + seed) * L::free_steps + k);
      for (int j = 0; j < L::inputs; ++j)
        error[j] *= epsilon<Scalar> * problem_.input_terms(L::first_step(k), j);
      problem_.feedback.find_move(k, error, &of_inputs[k * L::inputs]);
    }
    auto gaps = scattered<Scalar, L::capacity>(seed);
    for (int i = 0; i < active_.size(); ++i) {
      gaps[i] =
          gaps[i] * epsilon<Scalar> * problem_.own_terms(rows_.limit(i)) + rows_.gap(active_[i]);
    }
    loop_add_scaled(change.data, Scalar{1}, of_inputs.data, L::variables);
    close_gaps(change, gaps);
    loop_add_scaled(change.data, Scalar{-1}, of_inputs.data, L::inputs);
    note(change);
  }

  /// The errors in the cost's gradient, in the moves, that come of the factors' last digits.
  void add_gradient_errors(int seed, Vec& in_moves) {
    typename L::Stage gradient{};
    typename L::Stage before{};
    for (int k = L::free_steps - 1; k >= 0; --k) {
      const int step = L::first_step(k);
      for (int held = L::first_step(smaller(k + 1, L::free_steps - 1)) - 1;
           L::has_blocks && held > step; --held)
        problem_.step_back(held, gradient, before, in_moves.data);
      const auto& gain = problem_.feedback.gain[k];
      const auto shares = scattered<Scalar, L::inputs + L::memory>(seed * L::free_steps + k);
      typename L::Input pull{};  // of the cost on the step's inputs: S^-1 (v - goal)
      for (int i = 0; i < L::inputs; ++i) {
        const Scalar off_goal = rows_.point()[k * L::inputs + i] - problem_.goal[k * L::inputs + i];
        pull[i] = (off_goal - loop_dot(gain.shaping[i].data, pull.data, i)) / gain.shaping[i][i];
        gradient[L::states + i] += epsilon<Scalar> * shares[i] * pull[i];
      }
      problem_.step_back(step, gradient, before, in_moves.data);
      for (int i = 0; i < L::inputs; ++i) {
        for (int j = 0; j < L::memory; ++j) {
          gradient[j] +=
              epsilon<Scalar> * shares[L::inputs + j] * magnitude(pull[i] * gain.rows[i][j]);
        }
      }
    }
  }

  /// A violation that was accepted as rounding may have been real.
  void add_accepted(int step, int row) {
    const Limit limit = problem_.nearer_side(step, row);
    const Scalar violation = problem_.violation_of(limit);
    if (violation <= 0) return;
    // The first part of the step that would meet it.
    typename ActiveSet::Entering entering;
    active_.begin(entering);
    entering.constraint = {limit, 0};
    rows_.load_normal(entering);
    active_.split(entering);
    typename ActiveSet::Rates rates;
    active_.find_rates(entering.normal.along, rates);
    const Scalar depth = violation / entering.length;
    Scalar rise = rates.is_independent(entering.room) ? depth / entering.room : huge<Scalar>;
    const int blocker = active_.ratio_test(rows_, rates, rise);
    Vec change{};
    Shares gaps{};
    if (blocker >= 0) {
      gaps[blocker] = depth / rates.of[blocker] * active_[blocker].length;
    } else if (is_finite(rise)) {
      active_.qr().subtract(change, rise, entering.normal.beyond);
    }
    close_gaps(change, gaps);
    note(change);
  }

  /// Limits that depend on each other can seem not to, by the rounding of their normals, which then
  /// balances the cost. If that may turn a multiplier's sign the working set proves nothing, and
  /// all that is known is that a projection moves no further than its goal does.
  void add_doubtful_signs(Vec& imbalance) {
    const Scalar distance = root(loop_dot(imbalance.data, imbalance.data, L::variables));
    Shares errors{};
    active_.qr().orthogonalise(imbalance, errors);
    active_.qr().solve(errors);
    bool doubtful = false;
    for (int i = 0; i < active_.size(); ++i)
      doubtful = doubtful || sure_margin * magnitude(errors[i]) > active_[i].multiplier;
    for (int j = 0; doubtful && j < L::inputs; ++j) {
      Vec change{};
      change[j] = distance;
      note(change);
    }
  }

  MINTY_DETAIL_OUTLINE void note(const Vec& change) {
    const auto shift = problem_.feedback.offset_of(0, change.data);
    // An input that rests at zero has a trace of its feedback's terms to take a share of.
    for (int j = 0; j < L::inputs; ++j)
      share_ =
          larger(share_, problem_.share_of_input(j, shift[j], Precision<Scalar>::root_epsilon));
  }

  const ControlProblem<L>& problem_;
  ActiveSet& active_;
  PlanRows<L> rows_;
  Scalar share_ = 0;
};

}  // namespace minty::detail
