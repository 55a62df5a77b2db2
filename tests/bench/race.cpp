// Checks each contender's answers by one independent residual, and times only those that pass.
#include <algorithm>
#include <chrono>
#include <cmath>

#include "bench/measurement.hpp"

namespace bench {
namespace {

constexpr int ticks = 100;

bool is_solution(Case& problem, const Numbers& x) {
  if (problem.residual) return problem.residual(x.data()) <= 1.01 * problem.accuracy;
  Numbers u(x.size());
  problem.value(x.data(), u.data());
  const auto widen = [](const Numbers& v) -> reference::Vec {
    return Eigen::VectorXd::Map(v.data(), static_cast<Eigen::Index>(v.size())).cast<long double>();
  };
  return widen(x).allFinite() && widen(u).allFinite() &&
         reference::residual(problem.halfspaces, widen(x), widen(u)) <= 1.01L * problem.accuracy;
}

/// Slow waves of amplitude 0.3, which carry the solution across several faces.
std::vector<Numbers> drifts(std::size_t size) {
  std::vector<Numbers> sequence(ticks, Numbers(size));
  for (std::size_t tick = 0; tick < sequence.size(); ++tick) {
    for (std::size_t j = 0; j < size; ++j) {
      const auto phase = static_cast<double>(j);
      sequence[tick][j] =
          0.3 * std::sin(static_cast<double>(tick + 1) * (0.02 + 0.01 * std::sin(phase))) *
          std::cos(2.4 * phase);
    }
  }
  return sequence;
}

/// The least of several batches, each long enough for the clock.
template <class Prepare, class Work>
double least_seconds(const Prepare& prepare, const Work& work, bool repeatable) {
  using Clock = std::chrono::steady_clock;
  double least = 1e9;
  int repeats = 1;
  for (int batch = 0; batch < (least > 1e-2 && least < 1e9 ? 1 : 5); ++batch) {
    prepare();
    const auto begin = Clock::now();
    for (int i = 0; i < repeats; ++i) work();
    least = std::min(least, std::chrono::duration<double>(Clock::now() - begin).count() / repeats);
    if (repeatable) repeats = static_cast<int>(std::clamp(1e-4 / least, 1.0, 1000.0));
  }
  return least;
}

Measurement measure(const Contender& contender, Case& problem, bool warm) {
  Numbers x = problem.start;
  const auto cold_solve = [&] { contender.solve(false, x.data()); };
  std::fill(problem.drift.begin(), problem.drift.end(), 0);
  problem.evaluations = 0;
  cold_solve();
  Measurement result{contender.name, std::nullopt, static_cast<double>(problem.evaluations)};
  if (!is_solution(problem, x)) return result;
  if (!warm) {
    result.seconds = least_seconds([] {}, cold_solve, true);
    return result;
  }

  const std::vector<Numbers> sequence = drifts(problem.size());
  const auto tick = [&](const Numbers& drift) {
    std::copy(drift.begin(), drift.end(), problem.drift.begin());
    contender.solve(true, x.data());
  };
  result.evaluations = 0;
  for (const Numbers& drift : sequence) {
    problem.evaluations = 0;
    tick(drift);
    result.evaluations += static_cast<double>(problem.evaluations) / ticks;
    if (!is_solution(problem, x)) return result;
  }
  const auto rewind = [&] {
    std::fill(problem.drift.begin(), problem.drift.end(), 0);
    cold_solve();
  };
  const auto play = [&] { std::for_each(sequence.begin(), sequence.end(), tick); };
  result.seconds = least_seconds(rewind, play, false) / ticks;
  return result;
}

}  // namespace

std::vector<Heat>& heats() {
  static std::vector<Heat> all;
  return all;
}

bool has_raced() { return !heats().empty(); }

void race(const Group& group, Case& problem, Contenders contenders) {
  // Past these sizes Siconos alone would take most of the run.
  const bool small = problem.size() <= (group.warm ? 8 : 32);
  if (group.table == Table::contacts || (group.table <= Table::named && small))
    add_siconos(problem, contenders);
  add_daqp(problem, group.warm, contenders);
  Heat heat{group, problem.size(), problem.rhs.size(), {}};
  for (const Contender& contender : contenders) {
    heat.measurements.push_back(measure(contender, problem, group.warm));
  }
  heats().push_back(heat);
}

}  // namespace bench
