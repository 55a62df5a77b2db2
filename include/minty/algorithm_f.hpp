// Algorithm F of Burachik and Díaz Millán, "A projection algorithm for non-monotone variational
// inequalities", as published. minty::Solver is the faster default.
//
//   static minty::AlgorithmF<double, 2> method;
//   const auto result = method.solve(op, set, start);
#pragma once

#include "minty/detail/cutting/method.hpp"
#include "minty/detail/cutting/published_steps.hpp"

namespace minty {
namespace detail {

template <class Set, int MaxCuts>
struct AlgorithmFSteps : PublishedSteps<Set, MaxCuts> {
  MINTY_DETAIL_OUTLINE Status iterate(Call<Set>& call, OperatorKind /*kind*/) {
    const auto& current = this->space.current;

    // Step 1: z = P_C(x - beta u).
    if (const Status status = this->choose_z(call); status != ok) return status;

    // Step 2: stop if z is a solution; x was tested on arrival. Taken before the linesearch,
    // whose first trial is z, so that T(z) serves both.
    if (const Status status = this->test_z(call); status != ok) return status;

    // Linesearch F: shrink alpha by theta until <v, x - z> >= delta <u, x - z> for some v in
    // T(alpha z + (1 - alpha) x). Step 3 begins by adding the cut H at that point.
    this->linesearch().start_f(call.options.delta, current.u);
    if (const Status status = this->search_and_cut(call, true); status != ok) return status;

    // Step 3: project the first iterate onto C, the cuts and W(x).
    Array<typename Set::Scalar, Set::variables> step;
    const Status status = this->project(call, difference(this->first(), current.x), step);
    if (status != ok) return status;

    // Step 4: stop if that is x again; otherwise go on from there.
    return this->advance(call, step);
  }
};

}  // namespace detail

template <class Scalar, int N, int MaxRows = 0, int MaxCuts = default_cuts(N),
          class Set = Polyhedron<Scalar, N, MaxRows>>
class AlgorithmF : public detail::Method<Set, detail::AlgorithmFSteps<Set, MaxCuts>> {
 public:
  /// Solves from `start`, which is first projected onto the set. No earlier call has any effect.
  /// `observer`, if given, is called with an Iterate<Scalar, N> after each iteration.
  template <class Operator, class Observer = detail::NoObserver>
  Result<Scalar, N> solve(Operator&& op, const Set& set, const Vector<Scalar, N>& start,
                          const Options<Scalar>& options = {}, Observer&& observer = {}) {
    return this->run(op, set, start, options, observer);
  }

  /// The shadow prices at the last result. Pass the set that was solved on. Costs one projection.
  Multipliers<Scalar, N, Set::max_rows> multipliers(const Set& set) { return this->prices(set); }
};

template <class Set, int MaxCuts = default_cuts(Set::variables)>
using AlgorithmFFor = AlgorithmF<typename Set::Scalar, Set::variables, Set::max_rows, MaxCuts, Set>;

}  // namespace minty
