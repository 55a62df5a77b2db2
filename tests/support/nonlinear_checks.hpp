// Holds a nonlinear controller's plan to the independent checks.
#pragma once

#include "support/check.hpp"
#include "support/plan_checks.hpp"

namespace check {

/// Where a best response is sought. From zero prices it may pass through a constraint, and so find
/// another local minimum. From the plan's own it can only leave a point that is no minimum.
enum class Reach : std::uint8_t { wide, local, none };

/// Checks the last plan, from x, against the same model in double. Returns the most that any player
/// gains by its best response nearby, as a share of its cost.
template <class Controller, class Exact>
double check_plan(const Controller& controller, const Exact& model,
                  const typename Controller::State& x, const typename Controller::Input& most,
                  double tolerance, Reach reach = Reach::wide) {
  using Dense = Eigen::VectorXd;
  constexpr int inputs = Controller::inputs;
  constexpr Eigen::Index horizon = Controller::horizon;
  const typename Exact::State start = x.template cast<double>();
  const Eigen::Index limits = model.constraints(start, start, 0).size();
  reference::PlanProblem problem{[&](int player, const Dense& plan, Dense& values) {
                                   values.resize(limits * horizon);
                                   auto state = start;
                                   double cost = 0;
                                   for (Eigen::Index k = 0; k < horizon; ++k) {
                                     const typename Exact::Input u(plan.data() + k * inputs);
                                     cost += model.cost(player, state, u, 0);
                                     state = model.dynamics(state, u, 0);
                                     const auto own = model.constraints(state, u, 0);
                                     std::copy_n(own.data(), limits, values.data() + k * limits);
                                   }
                                   return cost + model.terminal_cost(player, state);
                                 },
                                 Eigen::VectorXi(inputs * horizon), Dense(inputs * horizon)};
  Dense plan(inputs * horizon);
  Dense input_prices(inputs * horizon);
  Dense prices(limits * horizon);
  for (int k = 0; k < horizon; ++k) {
    for (int j = 0; j < inputs; ++j) {
      problem.owner[k * inputs + j] = j * Controller::players / inputs;
      problem.most[k * inputs + j] = double{most[j]};
      plan[k * inputs + j] = double{controller.predicted_inputs(k)[j]};
      input_prices[k * inputs + j] = double{controller.input_price(j, k)};
    }
    for (int i = 0; i < limits; ++i) prices[k * limits + i] = double{controller.limit_price(i, k)};
  }
  if (tolerance > 0) CHECK(reference::plan_error(problem, plan, input_prices, prices) <= tolerance);
  Dense first_prices = Dense::Zero(prices.size() + input_prices.size());
  if (reach == Reach::local) first_prices << prices, input_prices.cwiseAbs();
  double gain = 0;
  for (int player = 0; reach != Reach::none && player < Controller::players; ++player) {
    Dense values;
    const double cost = problem.evaluate(player, plan, values);
    gain = std::max(gain,
                    (cost - reference::best_response(problem, player, plan, 1e-3, first_prices)) /
                        (cost + 1e-2));
  }
  return gain;
}

}  // namespace check
