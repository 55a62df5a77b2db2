// One call of minty.solve. The package puts any traced costs and constraints before this.
#include <memory>

#include "given_set.hpp"
#include "minty/constrained_solver.hpp"
#include "minty/minty.hpp"
#include "minty/point_to_set.hpp"

namespace {

/// Whichever kind of set Python has answered with.
template <int Generators>
struct AnyValue {
  template <class Work>
  auto visit(const Work& work) const {
    Reader reader(answer.data() + 1);
    if (answer[0] == 2) {
      using Hull = minty::Hull<Real, variables, Generators>;
      return work(Hull{reader.matrix<Generators, variables>().transpose()});
    }
    const Point first = reader.matrix<variables>();
    const Point second = reader.matrix<variables>();
    if (answer[0] == 1) return work(minty::Intervals<Real, variables>{first, second});
    return work(minty::Ray<Real, variables>{first, second});
  }

  Point shortest() const {
    return visit([](const auto& set) { return set.shortest(); });
  }
  bool reach(const Point& aim, Real threshold, Point& u) const {
    return visit([&](const auto& set) { return set.reach(aim, threshold, u); });
  }

  static constexpr std::size_t length = 1 + std::size_t{Generators} * variables;
  std::array<double, length> answer;
};

auto make_operator([[maybe_unused]] Reader affine, [[maybe_unused]] const double* constants,
                   [[maybe_unused]] Ask ask) {
#if defined(MINTY_BRIDGE_IS_AFFINE)
  return minty::AffineOperator<Real, variables>{affine.matrix<variables, variables>(),
                                                affine.matrix<variables>()};
#elif defined(MINTY_BRIDGE_IS_COSTS)
  return traced_operator(constants);
#elif defined(MINTY_BRIDGE_IS_SET_VALUED)
  using Value = AnyValue<MINTY_BRIDGE_GENERATORS>;
  return minty::point_to_set(
      [ask](const Point& x) { return Value{answer_at<Value::length>(x, ask, the_operator)}; });
#elif defined(MINTY_BRIDGE_IS_WITH_JACOBIAN)
  return minty::with_jacobian(Callback<1>{ask, the_operator},
                              Callback<variables>{ask, the_jacobian});
#else
  return Callback<1>{ask, the_operator};
#endif
}

auto make_observer([[maybe_unused]] Ask ask) {
#if MINTY_BRIDGE_OBSERVES
  return [ask](const minty::Iterate<Real, variables>& at) {
    std::array<double, 3 + 2 * variables> shown{double{at.residual}, at.has_cut ? 1.0 : 0.0,
                                                double{at.cut_offset}};
    to_rows(at.cut_normal, to_rows(at.x, &shown[3]));
    ask(the_observer, shown.data(), nullptr);
  };
#else
  return minty::detail::NoObserver();
#endif
}

minty::Options<Real> read_options(Reader reader, [[maybe_unused]] int* has_failed) {
  minty::Options<Real> options;
  if (const Real tolerance = reader.number(); tolerance >= 0) options.tolerance = tolerance;
  options.relative_tolerance = reader.number();
  options.max_iterations = reader.integer();
  options.max_evaluations = reader.integer();
  for (Real* option : {&options.beta, &options.delta, &options.theta}) *option = reader.number();
#if !defined(MINTY_BRIDGE_IS_AFFINE) || MINTY_BRIDGE_SHAPES > 0 || MINTY_BRIDGE_OBSERVES
  options.stop = [](void* flag) { return *static_cast<int*>(flag) != 0; };
  options.stop_context = has_failed;
#endif
  return options;
}

}  // namespace

/// `found` gets the residual, the iterations, the evaluations, x, u, and the prices of the
/// constraints, the bounds and the rows.
MINTY_BRIDGE_CALL int solve(const double* limits, const double* affine, const double* constants,
                            const double* start, const double* given_options, Ask ask,
                            int* has_failed, double* found) {
  const auto set = std::make_unique<Set>();
  std::array<Callback<1>, shapes> projections{};
  describe<MINTY_BRIDGE_SHAPE_LENGTHS>(*set, Reader(limits), ask, projections);
  const auto options = read_options(Reader(given_options), has_failed);
  const auto op = make_operator(Reader(affine), constants, ask);
  const Point first = Reader(start).matrix<variables>();

#if MINTY_BRIDGE_PRICES > 0
  const auto solver = std::make_unique<minty::ConstrainedSolverFor<Set, MINTY_BRIDGE_PRICES>>();
  const auto result = solver->solve(op, traced_constraints(constants), *set, first, options);
  to_rows(solver->prices(), found + 3 + 2 * variables);
#else
  constexpr int cuts = MINTY_BRIDGE_CUTS > 0 ? MINTY_BRIDGE_CUTS : minty::default_cuts(variables);
  const auto solver = std::make_unique<minty::MINTY_BRIDGE_METHOD<Set, cuts>>();
  const auto result = solver->solve(op, *set, first, options, make_observer(ask));
#endif
  const auto prices = solver->multipliers(*set);
  *found++ = double{result.residual};
  *found++ = result.iterations;
  *found++ = result.evaluations;
  found = to_rows(result.u, to_rows(result.x, found)) + MINTY_BRIDGE_PRICES;
  to_rows(prices.rows, to_rows(prices.bounds, found));
  return static_cast<int>(result.status);
}
