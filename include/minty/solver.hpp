// The default method: Algorithm F's cuts for safety, Newton trials for speed.
//
//   using Vec = minty::Vector<float, 2>;
//   minty::Polyhedron<float, 2, 1> set;
//   set.set_bounds(Vec(0, 0), Vec(10, 10));
//   set.add_inequality(Vec(1, 1), 15.0F);
//
//   static minty::Solver<float, 2, 1> solver;
//   const auto op = [&](const Vec& x) -> Vec { return x - wanted; };
//   auto result = solver.solve(op, set, Vec(0, 0));  // first tick
//   result = solver.solve_warm(op, set);             // later ticks
//   if (result.status == minty::Status::solved) apply(result.x);
#pragma once

#include "minty/detail/cutting/method.hpp"
#include "minty/detail/solver/solver_steps.hpp"

namespace minty {

template <class Scalar, int N, int MaxRows = 0, int MaxCuts = default_cuts(N),
          class Set = Polyhedron<Scalar, N, MaxRows>>
class Solver : public detail::Method<Set, detail::SolverSteps<Set, MaxCuts>> {
 public:
  /// Solves from `start`, which is first projected onto the set. No earlier call has any effect.
  /// `observer`, if given, is called with an Iterate<Scalar, N> after each iteration.
  template <class Operator, class Observer = detail::NoObserver>
  Result<Scalar, N> solve(Operator&& op, const Set& set, const Vector<Scalar, N>& start,
                          const Options<Scalar>& options = {}, Observer&& observer = {}) {
    return this->run(op, set, start, options, observer);
  }

  /// Solves a problem that may differ in any way from the last, reusing its point, active set,
  /// model and factors. With no earlier call it starts cold from 0.
  template <class Operator, class Observer = detail::NoObserver>
  Result<Scalar, N> solve_warm(Operator&& op, const Set& set, const Options<Scalar>& options = {},
                               Observer&& observer = {}) {
    return solve_warm_from(op, set, last_point(), options, observer);
  }

  /// As solve_warm, from a point of your own, such as a shifted plan.
  template <class Operator, class Observer = detail::NoObserver>
  Result<Scalar, N> solve_warm_from(Operator&& op, const Set& set, const Vector<Scalar, N>& start,
                                    const Options<Scalar>& options = {}, Observer&& observer = {}) {
    return this->run(op, set, start, options, observer,
                     &Steps::template begin_warm<detail::kind_of<Scalar, N, Operator>>);
  }

  /// Goes on, with a new budget, exactly where a limit or the stop callback ended the last call.
  /// The problem must be the same. After any other status this is solve_warm.
  template <class Operator, class Observer = detail::NoObserver>
  Result<Scalar, N> resume(Operator&& op, const Set& set, const Options<Scalar>& options = {},
                           Observer&& observer = {}) {
    return this->template run<true>(op, set, last_point(), options, observer,
                                    &Steps::template resume<detail::kind_of<Scalar, N, Operator>>);
  }

  /// The shadow prices at the last result. Pass the set that was solved on. Costs one projection.
  Multipliers<Scalar, N, Set::max_rows> multipliers(const Set& set) { return this->prices(set); }

  /// Whether the last call was solved, with each player at a local minimum of its own cost. Pass
  /// the `game` or `minimise` and the set that were solved.
  template <class Operator>
  bool at_local_minima(Operator&& op, const Set& set) {
    static_assert(detail::has_costs(detail::kind_of<Scalar, N, Operator>),
                  "minty: at_local_minima needs an operator from game or minimise");
    auto* address = &op;
    const Options<Scalar> options;
    detail::Call<Set> call{set, options, detail::make_oracle<Scalar, N>(address)};
    return this->steps().is_at_minima(call);
  }

 private:
  using Steps = detail::SolverSteps<Set, MaxCuts>;

  Vector<Scalar, N> last_point() const { return detail::to_vector(this->steps().space.best.x); }
};

/// The Solver for a set type, such as a ConvexSet.
template <class Set, int MaxCuts = default_cuts(Set::variables)>
using SolverFor = Solver<typename Set::Scalar, Set::variables, Set::max_rows, MaxCuts, Set>;

}  // namespace minty
