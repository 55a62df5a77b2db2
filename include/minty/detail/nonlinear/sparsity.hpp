// Second derivatives of a function whose outputs each depend on few variables. Variables that never
// meet in one output share a lane, so several vehicles cost about as much as one.
#pragma once

#include "minty/detail/nonlinear/stage_functions.hpp"

namespace minty::detail {

/// It learns from every gradient that it is shown. What it has missed slows Newton's method until
/// it shows, and has no part in whether a plan is solved.
template <class L, int Outputs>
class Sparsity {
  using Scalar = typename L::Scalar;

 public:
  using Slopes = Lines<Scalar, Outputs, L::stage>;

  /// True if it has learnt something.
  MINTY_DETAIL_HOT bool note(const Slopes& slopes) {
    bool learnt = false;
    for (int r = 0; r < Outputs; ++r) {
      for (int j = 0; j < L::stage; ++j) {
        if (uses_[r][j] || magnitude_bits(slopes[r][j]) == 0) continue;
        uses_[r][j] = learnt = true;
      }
    }
    if (learnt) choose_lanes();
    return learnt;
  }

  /// Calls visit(output, i, j, second derivative) for each entry that may not be zero.
  template <class Function, class Visit>
  MINTY_DETAIL_HOT void visit_bends(const Function& function, const typename L::Stage& point,
                                    const Visit& visit) const {
    using Inner = Dual<Scalar, width>;
    for (int outer = 0; outer < lanes_; outer += width) {
      for (int inner = outer; inner < lanes_; inner += width) {
        const auto values = call_on<L>(function, [&](int j) {
          return Dual<Inner, width>::variable(Inner::variable(point[j], lane_of(j) - inner),
                                              lane_of(j) - outer);
        });
        for (int r = 0; r < Outputs; ++r) {
          for (int a = outer; a < smaller(outer + width, lanes_); ++a) {
            for (int b = larger(a, inner); b < smaller(inner + width, lanes_); ++b) {
              const Scalar bend = values[r].slope(a - outer).slope(b - inner);
              const int i = variable_[r][a] - 1;
              const int j = variable_[r][b] - 1;
              if (magnitude_bits(bend) == 0 || i < 0 || j < 0) continue;
              visit(r, i, j, bend);
              if (i != j) visit(r, j, i, bend);
            }
          }
        }
      }
    }
  }

 private:
  /// The lanes of one call. A number has the square of one more.
  static constexpr int width = favour_speed && L::stage <= 5 ? L::stage : 3;

  int lane_of(int variable) const { return lane_[variable] - 1; }

  /// Each variable takes the first lane that is free in all the outputs that use it.
  MINTY_DETAIL_OUTLINE void choose_lanes() {
    variable_ = {};
    lanes_ = 0;
    for (int j = 0; j < L::stage; ++j) {
      int lane = 0;
      for (bool taken = true; taken; lane += taken ? 1 : 0) {  // at most j are
        taken = false;
        for (int r = 0; r < Outputs; ++r) taken = taken || (uses_[r][j] && variable_[r][lane] != 0);
      }
      lane_[j] = 0;
      for (int r = 0; r < Outputs; ++r) {
        if (!uses_[r][j]) continue;
        variable_[r][lane] = static_cast<std::uint8_t>(j + 1);
        lane_[j] = static_cast<std::uint8_t>(lane + 1);
        lanes_ = larger(lanes_, lane + 1);
      }
    }
  }

  int lanes_ = 0;
  Lines<bool, Outputs, L::stage> uses_{};
  // One more than the number, or 0 for none:
  Array<std::uint8_t, L::stage> lane_{};
  Lines<std::uint8_t, Outputs, L::stage> variable_{};  // in each lane of an output
};

}  // namespace minty::detail
