// Races Controller against the peers on the published loops, in double, and prints a Markdown
// table. Each solver is fed the states of one exact loop.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <memory>

#include "bench/loop_recording.hpp"

namespace {

namespace control = problems::control;
using bench::LoopCase;
using bench::LoopSolver;

/// Of the feasible ticks.
struct Outcome {
  double median = 0;
  double worst = 0;
  double error = 0;
  int solved = 0;
  int feasible = 0;
};

template <class Work>
double microseconds(const Work& work) {
  const auto begin = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - begin)
      .count();
}

/// A tick's time is its least over several runs of the loop, less what reading the clock takes.
Outcome measure(const LoopCase& loop, const std::function<LoopSolver()>& make) {
  double overhead = 1e9;
  for (int i = 0; i < 1000; ++i) overhead = std::min(overhead, microseconds([] {}));
  Outcome outcome;
  std::vector<double> least;
  std::vector<double> inputs(loop.inputs);
  for (int run = 0; run < 25; ++run) {
    const LoopSolver solve = make();
    outcome = {};
    for (std::size_t tick = 0; tick < loop.ticks.size(); ++tick) {
      bool solved = false;
      const double time = microseconds([&] { solved = solve(tick, inputs.data()); }) - overhead;
      const std::vector<double>& right = loop.ticks[tick].right;
      if (right.empty()) continue;
      if (run == 0) least.push_back(time);
      double& best = least[static_cast<std::size_t>(outcome.feasible++)];
      best = std::min(best, time);
      outcome.solved += solved ? 1 : 0;
      for (std::size_t j = 0; j < right.size(); ++j)
        outcome.error = std::max(outcome.error, std::abs(inputs[j] - right[j]));
    }
  }
  std::sort(least.begin(), least.end());
  outcome.median = least[least.size() / 2];
  outcome.worst = least.back();
  return outcome;
}

void print_row(const char* name, const LoopCase& loop, const std::function<LoopSolver()>& minty) {
  const Outcome own = measure(loop, minty);
  std::printf("| %s | %d of %d | %.2f / %.1f | %.0e |", name, own.solved, own.feasible, own.median,
              own.worst, own.error);
  for (const auto peer : {bench::daqp_for, bench::tinympc_for}) {
    if (!peer(loop)) {
      std::printf(" | | |");
      continue;
    }
    const Outcome other = measure(loop, [&] { return peer(loop); });
    std::printf(" %d | %.1f / %.1f | %.0e |", other.solved, other.median / own.median,
                other.worst / own.worst, other.error);
  }
  std::printf("\n");
}

template <class Loop>
void race(const char* name, double admm_penalty = 1) {
  using Mpc = typename Loop::template Controller<double>;
  using Load = control::Loader<Mpc>;
  using State = typename Mpc::State;
  static Loop source;
  const auto prepared = std::make_unique<Mpc>();
  Load::all(*prepared, source.problem);
  prepared->prepare();

  LoopCase loop = bench::record(source, [&](const control::Vec& state) {
    const auto mpc = std::make_unique<Mpc>();
    Load::all(*mpc, source.problem);
    return control::in_double(mpc->tick(state).inputs);
  });
  loop.admm_penalty = admm_penalty;

  print_row(name, loop, [&]() -> LoopSolver {
    return [&loop, mpc = std::make_shared<Mpc>(*prepared)](std::size_t number, double* inputs) {
      const LoopCase::Tick& tick = loop.ticks[number];
      if constexpr (Load::template has<minty::Preview>) {
        for (int k = 0; k < Mpc::horizon; ++k)
          mpc->set_reference(State(tick.references.data() + k * Mpc::states), minty::Step{k});
      } else {
        mpc->set_reference(State(tick.references.data()));
      }
      const auto move = mpc->tick(State(tick.start.data()));
      std::copy_n(move.inputs.data(), Mpc::inputs, inputs);
      return move.status == minty::Status::solved;
    };
  });
}

}  // namespace

int main() {
  std::puts(
      "| loop | minty solved | microseconds | error | DAQP solved | ratio | error | TinyMPC solved "
      "| ratio | error |\n"
      "|---|---|---|---|---|---|---|---|---|---|");
  race<control::CartPole>("cart-pole");
  race<control::Quadrotor<10>>("quadrotor", 5);  // the penalty of TinyMPC's own example
  race<control::Quadrotor<20>>("quadrotor, horizon 20", 5);
  race<control::Aircraft>("aircraft");
  race<control::Masses<10>>("masses");
  race<control::Masses<30>>("masses, horizon 30");
  race<control::Pendulum<60>>("pendulum, horizon 60");
  race<control::Rocket<0>>("rocket, no cone");
  race<control::Rocket<1>>("rocket");
  race<control::Platoon<20>>("platoon, horizon 20");
}
