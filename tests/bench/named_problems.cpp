#include "bench/entry.hpp"
#include "minty/differentiate.hpp"
#include "problems/named.hpp"

void bench::race_named_problems(int starts) {
  problems::for_each_named<double>([starts](const auto& problem) {
    constexpr int size = std::decay_t<decltype(problem)>::variables;
    const auto exact = minty::differentiate([&](const auto& x) { return problem(x); });
    const auto derivative = [&](const minty::Vector<double, size>& x) { return exact.jacobian(x); };
    for (int seed = 0; seed < starts; ++seed) {
      for (const bool derivatives : {true, false}) {
        enter<size>({problem.name, derivatives, false, Table::named}, problem, derivative, nullptr,
                    problem.polytope, problem.start_number(seed));
      }
    }
  });
}
