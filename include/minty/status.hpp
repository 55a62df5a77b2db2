#pragma once

#include "minty/detail/core/dependencies.hpp"

namespace minty {

/// Why a call ended. The numbers are stable and equal those of minty.h.
enum class Status : std::uint8_t {
  solved = 0,            ///< residual <= tolerance, or a relative_tolerance is met
  iteration_limit = 1,   ///< max_iterations were spent
  evaluation_limit = 2,  ///< max_evaluations were spent
  stopped = 3,           ///< the stop callback returned true
  stalled = 4,           ///< rounding, a jump in T or a local minimum of the residual is in the way
  diverged = 5,          ///< T pushes off to infinity, and no solution was found
  no_dual_solution = 6,  ///< the cuts leave no point of C, so Algorithm F does not apply
  operator_not_finite = 7,   ///< T gave NaN or infinity where it could not be avoided
  empty_set = 8,             ///< the constraints contradict each other
  crossed_bounds = 9,        ///< the set was given a lower bound above its upper bound
  over_capacity = 10,        ///< the set was given more rows or shapes than it holds
  invalid_set = 11,          ///< the set was given NaN, a bad index or a bad shape
  invalid_options = 12,      ///< an option is outside its range
  invalid_start = 13,        ///< the start, or a measured state, is not finite
  invalid_model = 14,        ///< a model's description is incomplete or not finite
  not_convex = 15,           ///< a player's cost is not strictly convex in its own inputs
  no_riccati_solution = 16,  ///< no finite cost is least, or the players' recursion breaks down
  too_many_active = 17,      ///< more limits bind than a controller has room for
  constraint_not_met = 18,   ///< no point was found that meets the nonlinear constraints
  ill_conditioned = 19,      ///< the precision is too low for a controller's model and weights
  sample_missing = 20,       ///< a filter skipped a sample that was not finite
  not_observable = 21,       ///< the outputs do not show some state whose error would last
  invalid_covariance = 22,   ///< a covariance is missing, not finite or not positive
};

/// One line of English for a log. Never null.
const char* to_string(Status status) noexcept;

namespace detail {

/// What internal steps return when the solve should go on. It never reaches the user.
inline constexpr Status ok = static_cast<Status>(255);

}  // namespace detail
}  // namespace minty
