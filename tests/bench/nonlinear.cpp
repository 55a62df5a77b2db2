// NonlinearController beside Ipopt, in double, on the states of minty's own closed loop. Fails if a
// plan costs 1% more than Ipopt's.
#include <cstdio>

#include "cart_pole.hpp"
#include "ipopt_plan.hpp"
#include "minty/nonlinear_controller.hpp"
#include "problems/crossings.hpp"

namespace {

using Clock = std::chrono::steady_clock;

/// Two cars with one driver, who pays both costs.
struct Convoy : Cars<double, 2> {
  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int step) const {
    return Cars::cost(0, x, u, step) + Cars::cost(1, x, u, step);
  }
  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return Cars::terminal_cost(0, x) + Cars::terminal_cost(1, x);
  }
};

double microseconds(Clock::duration time) {
  return std::chrono::duration<double, std::micro>(time).count();
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

/// Ipopt's first guess is a small constant input, since with none it stays on the saddle.
template <int Limits, int Horizon, class Model, int N, int M>
bool race(const char* name, const Model& model, const minty::Vector<double, N>& start,
          const minty::Vector<double, M>& most, std::size_t ticks) {
  static minty::NonlinearController<double, minty::States<N>, minty::Inputs<M>,
                                    minty::Horizon<Horizon>, minty::InputBounds,
                                    minty::Limits<Limits>>
      controller;
  controller.set_input_bounds(-most, most);
  std::vector<double> ours(ticks, 1e9);
  std::vector<double> theirs = ours;
  std::vector<double> without_model = ours;
  int solved[2] = {};
  double excess = -1;
  double gap = 0;
  for (int run = 0; run < 5; ++run) {
    bench::IpoptPlan<Model, N, M, Limits, Horizon> ipopt(model, most);
    auto x = start;
    const minty::Vector<double, M> guess = most / 16;
    for (int k = 0; k < Horizon; ++k) ipopt.guess(k, guess, x = model.dynamics(x, guess, k));
    controller.reset();
    x = start;
    solved[0] = solved[1] = 0;
    for (std::size_t tick = 0; tick < ticks; ++tick) {
      const auto before = Clock::now();
      const auto move = controller.tick(model, x);
      const auto between = Clock::now();
      solved[1] += ipopt.solve(x) ? 1 : 0;
      const auto time = Clock::now() - between;
      solved[0] += move.status == minty::Status::solved ? 1 : 0;
      ours[tick] = std::min(ours[tick], microseconds(between - before));
      theirs[tick] = std::min(theirs[tick], microseconds(time));
      without_model[tick] = std::min(without_model[tick], microseconds(time - ipopt.in_callbacks));

      auto state = x;
      double cost = 0;
      for (int k = 0; k < Horizon; ++k) {
        cost += model.cost(0, state, controller.predicted_inputs(k), k);
        state = model.dynamics(state, controller.predicted_inputs(k), k);
      }
      excess = std::max(excess, (cost + model.terminal_cost(0, state)) / ipopt.cost - 1);
      gap = std::max(gap, (move.inputs - ipopt.inputs()).norm());
      x = model.dynamics(x, move.inputs, 0);
    }
  }
  const auto worst = [](const std::vector<double>& times) {
    return *std::max_element(times.begin(), times.end());
  };
  std::printf("| %s | %d of %zu | %.0f / %.0f | %d | %.0f / %.0f | %.0f / %.0f | %.0e | %.0e |\n",
              name, solved[0], ticks, median(ours), worst(ours), solved[1],
              median(theirs) / median(ours), worst(theirs) / worst(ours),
              median(without_model) / median(ours), worst(without_model) / worst(ours), excess,
              gap);
  return excess <= 0.01;
}

}  // namespace

int main() {
  std::puts(
      "| loop | minty solved | microseconds | Ipopt solved | ratio | without its callbacks | "
      "excess cost | gap in inputs |");
  std::puts("|---|---|---|---|---|---|---|---|");
  const SwingUp<double> pole;
  const bool swings =
      race<2, 30>("swing-up", pole, pole.hanging(), minty::Vector<double, 1>(pole.most_force), 60);
  const problems::Crossing<double, 2> crossing(3);
  const bool crosses = race<1, 15>("two cars, one driver", Convoy{crossing.cars}, crossing.start,
                                   Convoy::most_input(), 25);
  return swings && crosses ? 0 : 1;
}
