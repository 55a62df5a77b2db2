// A plan whose distance from the best one is known, with which the factors are put to the test.
//
// With no references the best moves are zero, from any start. So Newton's step from other moves
// must undo them. Its gradient comes from the weights and the dynamics, so the factors cannot vouch
// for themselves. The probe moves each input by about as much as its lightest weight allows, which
// excites the heavy directions as a limit that binds would.
#pragma once

#include "minty/detail/control/control_problem.hpp"

namespace minty::detail {

/// While it exists the problem has no references, and its plan is the probe's.
template <class L>
class Probe {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Input = typename L::Input;

 public:
  using Moves = typename Problem::Moves;

  /// `size` is that of each input's offset from the feedback. An even seed starts from rest, which
  /// shows errors in the curvature. An odd one starts where that ends, which shows them in the
  /// gain.
  MINTY_DETAIL_OUTLINE Probe(Problem& problem, const Input& size, int seed)
      : problem_(problem), aside_(problem.model) {
    for (int k = 0; k < L::free_steps; ++k) {
      const Input offset = product(size, scattered<Scalar, L::inputs>(seed * L::free_steps + k));
      problem.feedback.find_move(k, offset, &moves_[k * L::inputs]);
    }
    if (seed % 2 == 1) {
      roll_out();
      start_ = problem.plan[L::free_span];
    }
    // Inputs that grow along the plan must not hide an error in the first.
    peaks_ = inputs();
    for (int at = 0; at < L::variables; ++at)
      peaks_[at] =
          larger(magnitude(peaks_[at]), at < L::inputs ? size[at] : peaks_[at - L::inputs]);
  }

  /// Takes Newton's step, and returns what is left of the probe, as a share of its inputs.
  template <class Search>
  MINTY_DETAIL_OUTLINE Scalar undo_by(const Search& search) {
    Moves left;
    search.find_newton_step(problem_, left);
    loop_add_scaled(moves_.data, Scalar{1}, left.data, L::variables);
    for (int k = 0; k < L::free_steps; ++k)
      store(&left[k * L::inputs], problem_.feedback.offset_of(k, &moves_[k * L::inputs]));
    if (L::players > 1) roll_out();  // for the next
    return share_of(left);
  }

  /// The free inputs under the present factors.
  MINTY_DETAIL_OUTLINE Moves inputs() {
    roll_out();
    Moves result;
    for (int k = 0; k < L::free_steps; ++k)
      std::memcpy(&result[k * L::inputs], &problem_.plan[L::first_step(k) + 1][L::states],
                  sizeof(Input));
    return result;
  }

  /// How far those are from the inputs that other factors gave, as a share of them.
  Scalar gap_from(const Moves& others) {
    Moves gap = inputs();
    loop_add_scaled(gap.data, Scalar{-1}, others.data, L::variables);
    return share_of(gap);
  }

 private:
  void roll_out() {
    problem_.plan[0] = start_;
    problem_.roll_out(moves_.data);
  }

  MINTY_DETAIL_OUTLINE Scalar share_of(const Moves& errors) const {
    Scalar share = 0;
    for (int at = 0; at < L::variables; ++at)
      share = larger(share, capped(magnitude(errors[at]) / peaks_[at]));
    return share;
  }

  Problem& problem_;
  ReferencesAside<L> aside_;
  typename L::Stage start_{};
  Moves moves_;
  Moves peaks_;  // of each input, up to each step
};

}  // namespace minty::detail
