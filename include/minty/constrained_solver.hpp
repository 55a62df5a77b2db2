// Solver for a problem that has nonlinear constraints besides its set.
//
//   static minty::ConstrainedSolver<float, 2, 1> solver;  // <Scalar, N, MaxConstraints, MaxRows>
//   const auto op = minty::minimise([](const auto& x) { return x[0] + x[1]; });
//   const auto circle = minty::equality([](const auto& x) { return x.squaredNorm() - 2; });
//   const auto result = solver.solve(op, circle, set, start);  // (-1, -1)
//   const float price = solver.prices()[0];                    // 0.5
//
// T and the constraints are evaluated only in the set, but also where the constraints do not hold.
#pragma once

#include "minty/detail/constrained/constrained_search.hpp"

namespace minty {

template <class Scalar, int N, int MaxConstraints, int MaxRows = 0,
          class Set = Polyhedron<Scalar, N, MaxRows>>
class ConstrainedSolver {
  static_assert(MaxConstraints >= 1 && N + MaxConstraints <= 128,
                "minty: MaxConstraints must be from 1 to 128 - N");
  static_assert(
      std::is_same_v<Set, detail::Lifted<Set, N>>,
      "minty: the set must be a Polyhedron or a SoftPolyhedron; write shapes as constraints");

 public:
  /// `constraints` is one `inequality` or `equality`, or minty::constraints of several. The
  /// result's u has their forces added to T, and its residual includes their violations.
  template <class Operator, class Constraints>
  Result<Scalar, N> solve(Operator&& op, const Constraints& constraints, const Set& set,
                          const Vector<Scalar, N>& start, const Options<Scalar>& options = {}) {
    return run(op, constraints, set, detail::to_array(start), options, detail::Entry::fresh);
  }

  /// Solves a problem that may differ in any way from the last, from its point and prices.
  template <class Operator, class Constraints>
  Result<Scalar, N> solve_warm(Operator&& op, const Constraints& constraints, const Set& set,
                               const Options<Scalar>& options = {}) {
    return run(op, constraints, set, last_point(), options, detail::Entry::warm);
  }

  /// As solve_warm, from a point of your own.
  template <class Operator, class Constraints>
  Result<Scalar, N> solve_warm_from(Operator&& op, const Constraints& constraints, const Set& set,
                                    const Vector<Scalar, N>& start,
                                    const Options<Scalar>& options = {}) {
    return run(op, constraints, set, detail::to_array(start), options, detail::Entry::warm);
  }

  /// Goes on where a limit or the stop callback ended the last call. The problem must be the same.
  template <class Operator, class Constraints>
  Result<Scalar, N> resume(Operator&& op, const Constraints& constraints, const Set& set,
                           const Options<Scalar>& options = {}) {
    return run(op, constraints, set, last_point(), options, detail::Entry::resumed);
  }

  /// Of the constraints at the last result, in their order and units. An inequality's is at least
  /// 0.
  Vector<Scalar, MaxConstraints> prices() const {
    return Vector<Scalar, MaxConstraints>(&search_.solver.best.x[N]);
  }

  /// Of the set's bounds and rows. Pass the set that was solved on. Costs one projection.
  Multipliers<Scalar, N, MaxRows> multipliers(const Set& set) {
    const auto lifted = search_.solver.multipliers();
    Multipliers<Scalar, N, MaxRows> found{lifted.status, Vector<Scalar, N>::Zero(),
                                          Vector<Scalar, MaxRows>::Zero()};
    if (lifted.status != Status::solved) return found;
    found.bounds = lifted.bounds.template head<N>();
    for (int i = 0; i < set.rows(); ++i)
      found.rows.data()[i] = lifted.rows.data()[i] * detail::Access::polyhedron(set).factor[i];
    return found;
  }

  /// Whether the last call solved a `minimise` or a `game`, with each player at a local minimum.
  bool at_local_minima() const { return search_.is_at_minima(); }

 private:
  using Search = detail::ConstrainedSearch<Set, MaxConstraints>;
  using Vec = detail::Array<Scalar, N>;

  Vec last_point() const {
    return detail::Lagrangian<Scalar, N, MaxConstraints>::variables_of(search_.solver.best.x);
  }

  template <class Operator, class Constraints>
  Result<Scalar, N> run(Operator& op, const Constraints& constraints, const Set& set,
                        const Vec& start, const Options<Scalar>& options, detail::Entry entry) {
    using detail::OperatorKind;
    constexpr OperatorKind kind = detail::kind_of<Scalar, N, Operator>;
    static_assert(kind != OperatorKind::set_valued, "minty: with constraints T must be a function");
    Operator* address = &op;
    const auto oracle = detail::make_oracle<Scalar, N>(address);
    using Adapter = detail::ConstraintAdapter<Scalar, N, MaxConstraints, Constraints>;
    detail::Job<Set, MaxConstraints> job{
        {oracle, Adapter::make(constraints, oracle.costs)}, set, options};
    constexpr OperatorKind augmented = detail::has_costs(kind) ? kind : OperatorKind::general;
    const Status status = search_.template run<augmented>(job, start, entry);
    const auto& best = search_.solver.best;
    return {status,
            Vector<Scalar, N>(best.x.data),
            Vector<Scalar, N>(best.u.data),
            best.residual,
            job.iterations,
            job.evaluations};
  }

  Search search_;
};

/// The ConstrainedSolver for a set type, such as a SoftPolyhedron.
template <class Set, int MaxConstraints>
using ConstrainedSolverFor =
    ConstrainedSolver<typename Set::Scalar, Set::variables, MaxConstraints, Set::max_rows, Set>;

}  // namespace minty
