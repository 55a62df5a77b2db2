// Stands for a traced model, so that the linter can read the bridge's nonlinear controller.
#pragma once

#include "filtered_controller.hpp"

struct LintModel {
  using Real = float;
  static constexpr bool ticks_once = true;
  static constexpr Real period = 1;
  static constexpr auto integrator = minty::detail::traced::Integrator::heun;
  static constexpr int substeps = 1;
  static Real step_length(int /*step*/) { return 1; }

  template <class X, class U>
  X rate(const X& /*x*/, const U& u, int /*step*/) const {
    return X(u[0]);
  }
  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    return X(x[0] + u[0]);
  }
  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    return x[0] * x[0] + u[0] * u[0];
  }
  template <class X, class U>
  X outputs(const X& x, const U& /*u*/) const {
    return x;
  }
};

using LintController =
    minty::detail::traced::FilteredController<LintModel, 1, minty::States<1>, minty::Inputs<1>,
                                              minty::Horizon<2>>;
