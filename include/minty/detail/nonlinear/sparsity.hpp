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

  /// Calls visit(output, i, j, second derivative) for each entry that may not be zero. Those
  /// that come twice add up.
  template <class Function, class Visit>
  MINTY_DETAIL_HOT void visit_bends(const Function& function, const typename L::Stage& point,
                                    const Visit& visit) const {
    if constexpr (supplies_second<Function>) {
      function.second(point, [&visit](int output, int i, int j, Scalar bend) {
        visit(output, i, j, bend);
        if (i != j) visit(output, j, i, bend);
      });
    } else {
      visit_by_duals(function, point, visit);
    }
  }

 private:
  /// The lanes of one call, which make a block. A number has the square of one more.
  static constexpr int width = favour_speed && L::stage <= 5 ? L::stage : 3;
  using Inner = Dual<Scalar, width>;
  using Number = Dual<Inner, width>;

  template <class Function, class Visit>
  EIGEN_ALWAYS_INLINE void visit_by_duals(const Function& function, const typename L::Stage& point,
                                          const Visit& visit) const {
    const int blocks = (lanes_ + width - 1) / width;
    for (int block = 0; block < blocks; ++block) visit_block(function, point, block, block, visit);
    // One call on whole blocks shows which pairs of them need a call of their own.
    for (int top = 0; top + 1 < blocks; top += width) {
      for (int left = top + 1; left < blocks; left += width) {
        const auto coupled = find_couplings(function, point, top, left, blocks);
        for (int a = top; a < top + width; ++a) {
          for (int b = larger(left, a + 1); b < smaller(left + width, blocks); ++b) {
            if (coupled[a - top][b - left]) visit_block(function, point, a, b, visit);
          }
        }
      }
    }
  }

  /// The second derivatives between the lanes from `outer` on and those from `inner` on. If it is
  /// `coarse`, each lane is a whole block, with weights that keep its entries from cancelling.
  template <class Function>
  MINTY_DETAIL_HOT Vector<Number, Outputs> sweep(const Function& function,
                                                 const typename L::Stage& point, int outer,
                                                 int inner, bool coarse) const {
    static constexpr typename L::Stage weights = irregular_rates<Scalar, L::stage>();
    Vector<Number, L::states> x;
    Vector<Number, L::inputs> u;
    for (int j = 0; j < L::stage; ++j) {
      Number& entry = j < L::states ? x[j] : u[j - L::states];
      const int lane = coarse && lane_of(j) >= 0 ? lane_of(j) / width : lane_of(j);
      entry = Number::variable(Inner::variable(point[j], lane - inner), lane - outer);
      if (L::stage > 2 * width && coarse) entry = (entry - point[j]) * weights[j] + point[j];
    }
    return function(std::as_const(x), std::as_const(u));
  }

  template <class Function>
  Lines<bool, width, width> find_couplings(const Function& function, const typename L::Stage& point,
                                           int top, int left, int blocks) const {
    Lines<bool, width, width> coupled{};
    coupled[0][0] = blocks == 2;  // to ask would cost as much as the answer
    if (L::stage <= 2 * width || blocks == 2) return coupled;
    const auto values = sweep(function, point, top, left, true);
    for (int r = 0; r < Outputs; ++r) {
      for (int a = 0; a < width; ++a) {
        for (int b = 0; b < width; ++b)
          coupled[a][b] = coupled[a][b] || magnitude_bits(values[r].slope(a).slope(b)) != 0;
      }
    }
    return coupled;
  }

  template <class Function, class Visit>
  MINTY_DETAIL_HOT void visit_block(const Function& function, const typename L::Stage& point,
                                    int row, int column, const Visit& visit) const {
    const int outer = row * width;
    const int inner = column * width;
    const auto values = sweep(function, point, outer, inner, false);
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
