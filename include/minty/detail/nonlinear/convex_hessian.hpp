// Gives the linearisation the second derivatives of each stage's costs alone, made convex. Its step
// then always goes downhill, but only at the pace of Gauss and Newton's method.
#pragma once

#include "minty/detail/nonlinear/convexify.hpp"
#include "minty/detail/nonlinear/linearisation.hpp"

namespace minty::detail {

template <class L>
class ConvexHessian {
  using Scalar = typename L::Scalar;
  using Square = Lines<Scalar, L::stage, L::stage>;

 public:
  /// Must be called when the weights are written in another way.
  void invalidate() { is_written_ = false; }

  /// Whether the costs as they are bend down somewhere.
  bool was_raised() const { return was_raised_; }

  /// With `spares`, one step is looked at, and if it is as it was the others are taken to be.
  template <class Functions>
  MINTY_DETAIL_OUTLINE void write(const Functions& functions, const Sparsities<L>& sparsities,
                                  const Trajectory<L>& at, bool spares, StageModel<L>& model) {
    model.checks = Checks::none;
    sample_ = sample_ < L::horizon ? sample_ + 1 : 0;
    spares = std::exchange(is_written_, true) && spares && !was_raised_;
    if (spares && !write_step(functions, sparsities, at, sample_, model)) return;
    was_raised_ = false;
    for (int k = 0; k <= L::horizon; ++k) write_step(functions, sparsities, at, k, model);
  }

 private:
  /// A smaller change in a weight hardly changes the step.
  static constexpr Scalar slight_change = Scalar{1} / 32;

  /// True if any weight has changed more than slightly.
  template <class Functions>
  MINTY_DETAIL_KERNEL bool write_step(const Functions& functions, const Sparsities<L>& sparsities,
                                      const Trajectory<L>& at, int step, StageModel<L>& model) {
    bool changed = false;
    const auto put = [&changed](Scalar& weight, Scalar value) {
      changed = changed || magnitude(weight - value) > slight_change * magnitude(weight);
      weight = value;
    };
    for (int player = 0; player < L::players; ++player) {
      Square bends;
      for (int i = 0; i < L::stage; ++i) set_zero(bends[i]);
      // A bend that is infinite, as that of a root is at 0, is no guide.
      sparsities.cost[player].visit_bends(functions.cost(player, step), at.point(step),
                                          [&bends](int /*output*/, int i, int j, Scalar bend) {
                                            bends[i][j] += is_finite(bend) ? bend : 0;
                                          });
      if constexpr (L::template has<FreeFinalTime>) bend_in_time(at, step, model, bends);
      was_raised_ |= convexify(bends);
      auto& own = model.player[player];
      for (int i = 0; step > 0 && i < L::states; ++i) {
        for (int j = 0; j < L::states; ++j) put(own.weight[step - 1][i][j], bends[i][j]);
      }
      for (int i = 0; step < L::horizon && i < L::inputs; ++i) {
        for (int j = 0; j < L::states; ++j) put(own.coupling[step][i][j], bends[L::states + i][j]);
        for (int j = 0; L::owner_of(i) == player && j < L::inputs; ++j)
          put(model.input_weight[step][j][i], bends[L::states + i][L::states + j]);
      }
    }
    return changed;
  }

  /// Costs are about linear in the final time. They get the bend that they have in its logarithm.
  static void bend_in_time(const Trajectory<L>& at, int step, const StageModel<L>& model,
                           Square& bends) {
    const int entry = step == 0 ? L::stage - 1 : L::states - 1;
    const Scalar slope = step == 0 ? model.input_reference[0][L::inputs - 1]
                                   : model.player[0].reference[step - 1][entry];
    bends[entry][entry] += magnitude(slope) / final_time(at);
  }

  bool is_written_ = false;
  bool was_raised_ = false;
  int sample_ = 0;
};

}  // namespace minty::detail
