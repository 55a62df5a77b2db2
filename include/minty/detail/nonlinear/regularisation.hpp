// Levenberg's regularisation of a subproblem: a multiple of each input's own stiffness is added to
// its weight, so that it is the same in all units.
#pragma once

#include "minty/detail/control/stage_model.hpp"

namespace minty::detail {

template <class L>
class Regularisation {
  using Scalar = typename L::Scalar;

 public:
  // As shares of the stiffness.
  static constexpr Scalar least = Scalar{1} / 256;
  static constexpr Scalar most = 65536;

  /// Of weights that are convex. An input's stiffness is the most that its cost bends in its own
  /// step, or 1 if that is nothing.
  MINTY_DETAIL_OUTLINE void measure(const StageModel<L>& model) {
    for (int j = 0; j < L::inputs; ++j) {
      Scalar largest = 0;
      for (int k = 0; k < (L::is_final_time(j) ? 1 : L::horizon); ++k) {
        typename L::State pull{};
        const auto& effect = model.dynamics[k].of_inputs[j];
        inline_combine(pull, model.player[L::owner_of(j)].weight[k], effect.data);
        largest = larger(largest, model.input_weight[k][j][j] + dot(pull, effect));
      }
      stiffness_[j] = largest == 0 ? 1 : largest;
    }
  }
  bool is_measured() const { return stiffness_[0] > 0; }

  void note_new_weights() { added_ = 0; }
  /// To the present weights.
  Scalar added() const { return added_; }

  void add(Scalar share, StageModel<L>& model) {
    added_ += share;
    for (int k = 0; k < L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) model.input_weight[k][j][j] += share * stiffness_[j];
    }
  }

  /// Doubles it until the weights will do, from a little under what the last search needed.
  /// `solve(share)` must add that share and solve, and return whether they still will not.
  template <class Solve>
  void search(bool is_indefinite, const Solve& solve) {
    Scalar next = larger(margin * std::exchange(needed_, Scalar{0}), least);
    for (; is_indefinite && next < most; next *= 2)
      is_indefinite = solve(next - std::exchange(needed_, next));
    // On the very edge of convexity the step would be endless.
    if (needed_ > 0 && !is_indefinite) solve(margin * needed_);
  }
  bool was_needed() const { return needed_ > 0; }

 private:
  /// Of what was needed: what is added on top, and where the next search begins.
  static constexpr Scalar margin = Scalar{1} / 4;

  Scalar needed_ = 0;
  Scalar added_ = 0;
  typename L::Input stiffness_{};
};

}  // namespace minty::detail
