// The arguments and the counters of one call of ConstrainedSolver.
#pragma once

#include "minty/detail/constrained/lagrangian.hpp"

namespace minty::detail {

template <class Set, int P>
struct Job {
  using Scalar = typename Set::Scalar;

  const auto& polyhedron() const { return Access::polyhedron(set); }

  Status check_input() const {
    const Status status = is_valid(options) ? polyhedron().fault() : Status::invalid_options;
    return status != ok || problem.constraints.names_only_players() ? status
                                                                    : Status::invalid_model;
  }

  /// Whether there is room for another solve.
  Status check_budget() const {
    if (evaluations >= options.max_evaluations) return Status::evaluation_limit;
    if (iterations >= options.max_iterations) return Status::iteration_limit;
    return Deadline{options.stop, options.stop_context}.has_passed() ? Status::stopped : ok;
  }

  Lagrangian<Scalar, Set::variables, P> problem;
  const Set& set;
  const Options<Scalar>& options;
  int iterations = 0;
  int evaluations = 0;
};

}  // namespace minty::detail
