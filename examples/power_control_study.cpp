// Shows that the power control game is not monotone, and how simpler methods fare on it.
#include <Eigen/LU>
#include <algorithm>
#include <cstdio>
#include <minty/minty.hpp>
#include <vector>

#include "radio_links.hpp"

namespace {

using Vec = RadioLinks<double>::Vec;

constexpr double tolerance = 1e-8;

const RadioLinks<double> links;
const auto game = links.game();
const auto limits = RadioLinks<double>::limits();

Vec project(const Vec& x) {
  static minty::Projector<double, 4, 1> projector;
  return projector.project(limits, x).x;
}

/// Every feasible point of a grid.
std::vector<Vec> starts() {
  constexpr double levels[] = {0, 0.1, 0.4, 0.9, 1.8};
  std::vector<Vec> points;
  for (int code = 0; code < 625; ++code) {
    const Vec x(levels[code % 5], levels[code / 5 % 5], levels[code / 25 % 5], levels[code / 125]);
    if (x.sum() <= RadioLinks<double>::power_budget) points.push_back(x);
  }
  return points;
}

/// The evaluations that `update` needs, or 0 if 5,000 are not enough.
template <class Update>
int iterate(Vec x, const Update& update) {
  for (int evaluations = 1; evaluations <= 5000; ++evaluations) {
    const Vec u = game(x);
    if ((x - project(x - u)).norm() <= tolerance) return evaluations;
    x = project(update(x, u));
  }
  return 0;
}

/// Returns whether every start was solved.
template <class Method>
bool report(const char* name, const Method& method) {
  std::vector<int> counts;
  for (const Vec& start : starts()) {
    if (const int evaluations = method(start); evaluations > 0) counts.push_back(evaluations);
  }
  std::sort(counts.begin(), counts.end());
  std::printf("  %-32s %3zu of %zu", name, counts.size(), starts().size());
  if (!counts.empty()) {
    std::printf("   evaluations: median %4d, worst %4d", counts[counts.size() / 2], counts.back());
  }
  std::printf("\n");
  return counts.size() == starts().size();
}

}  // namespace

int main() {
  const Vec x(0.9, 0.1, 0.1, 0.1);
  const Vec y(1.8, 0.1, 0.1, 0.1);
  const double product = (game(x) - game(y)).dot(x - y);
  std::printf(
      "Power control is not monotone: <T(x) - T(y), x - y> = %.3f\n"
      "for x = (0.9, 0.1, 0.1, 0.1) and y = (1.8, 0.1, 0.1, 0.1). Starts solved to 1e-8:\n",
      product);

  for (const double step : {0.001, 0.003, 0.01, 0.03, 0.1}) {
    char name[48];
    std::snprintf(name, sizeof name, "projected gradient, step %g", step);
    report(name, [step](const Vec& start) {
      return iterate(start, [step](const Vec& at, const Vec& u) -> Vec { return at - step * u; });
    });
  }
  report("projected Newton", [](const Vec& start) {
    return iterate(start, [](const Vec& at, const Vec& u) -> Vec {
      return at - game.jacobian(at).inverse() * u;
    });
  });
  const bool all_solved = report("minty::Solver", [](const Vec& start) {
    static minty::Solver<double, 4, 1> solver;
    const auto result = solver.solve(game, limits, start);
    return result.status == minty::Status::solved ? result.evaluations : 0;
  });
  return product < 0 && all_solved ? 0 : 1;
}
