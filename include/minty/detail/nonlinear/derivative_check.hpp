// Compares the derivatives that a model supplies with those by duals.
#pragma once

#include "minty/detail/nonlinear/sparsity.hpp"
#include "minty/detail/nonlinear/supplied_derivatives.hpp"

namespace minty::detail {

template <class E>
class DerivativeCheck {
  using L = typename E::Type;
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;

 public:
  explicit DerivativeCheck(const Stage& point) : point_(point) {}

  template <class Functions>
  DerivativeFault<Scalar> run(const Functions& functions) {
    for (step_ = 0; step_ < L::horizon; ++step_) {
      compare<L::states>(functions.dynamics(step_), 0, "dynamics_jacobian", "dynamics_hessian");
      for (int player = 0; player < L::players; ++player)
        compare<1>(functions.cost(player, step_), player, "cost_gradient", "cost_hessian");
      if constexpr (L::limits > 0) {
        compare<L::limits>(functions.constraints(step_), 0, "constraints_jacobian",
                           "constraints_hessian");
      }
    }
    for (int player = 0; player < L::players; ++player) {
      compare<1>(functions.cost(player, step_), player, "terminal_cost_gradient",
                 "terminal_cost_hessian");
    }
    return fault_;
  }

 private:
  using Square = Lines<Scalar, L::stage, L::stage>;

  template <int Outputs, class Function>
  void compare(const Function& function, int first_output, const char* first_order,
               const char* second_order) {
    Lines<Scalar, Outputs, L::stage> supplied;
    Lines<Scalar, Outputs, L::stage> exact;
    find_slopes<L>(function, point_, supplied, false);
    find_slopes<L>(function.plain(), point_, exact, false);
    for (int r = 0; r < Outputs; ++r)
      compare_line(first_order, first_output + r, -1, supplied[r], exact[r]);

    if constexpr (supplies_second<Function>) {
      for (Stage& line : exact.data) view(line).setOnes();
      Sparsity<L, Outputs> dense;
      dense.note(exact);
      for (int r = 0; r < Outputs; ++r) {
        const auto hessian_of = [&](const auto& one) {
          Square hessian{};
          dense.visit_bends(one, point_, [&](int output, int i, int j, Scalar bend) {
            if (output == r) hessian[i][j] += bend;
          });
          return hessian;
        };
        const Square given = hessian_of(function);
        const Square right = hessian_of(function.plain());
        for (int i = 0; i < L::stage; ++i)
          compare_line(second_order, first_output + r, i, given[i], right[i]);
      }
    }
  }

  /// An entry may be off by much of its own digits, and by the rounding of its line's largest.
  void compare_line(const char* function, int output, int other, const Stage& supplied,
                    const Stage& exact) {
    const Scalar rounding = beyond_rounding<Scalar> * largest_magnitude(exact);
    for (int j = 0; j < L::stage && fault_.function == nullptr; ++j) {
      const Scalar gap = magnitude(supplied[j] - exact[j]);
      if (is_finite(gap) && gap <= Precision<Scalar>::root_epsilon * magnitude(exact[j]) + rounding)
        continue;
      fault_ = {function, step_, output, {variable_of(j), -1}, supplied[j], exact[j]};
      if (other >= 0) fault_.variables[1] = variable_of(other);
    }
  }

  static int variable_of(int entry) {
    if (entry < E::Own::states) return entry;
    return entry < L::states ? E::Own::stage : entry - L::states + E::Own::states;
  }

  Stage point_;
  int step_ = 0;
  DerivativeFault<Scalar> fault_{};
};

}  // namespace minty::detail
