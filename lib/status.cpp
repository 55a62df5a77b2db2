#include "minty/status.hpp"

#include "minty/minty.h"

namespace minty {

const char* to_string(Status status) noexcept {
  switch (status) {
    case Status::solved:
      return "solved";
    case Status::iteration_limit:
      return "iteration limit reached";
    case Status::evaluation_limit:
      return "evaluation limit reached";
    case Status::stopped:
      return "stopped by the callback";
    case Status::stalled:
      return "stalled: rounding or a jump in the operator prevents progress";
    case Status::diverged:
      return "diverged: the problem may have no solution";
    case Status::no_dual_solution:
      return "the dual (Minty) problem has no solution";
    case Status::operator_not_finite:
      return "the operator returned NaN or infinity";
    case Status::empty_set:
      return "the set is empty";
    case Status::crossed_bounds:
      return "a lower bound is above its upper bound";
    case Status::over_capacity:
      return "the set was given too many rows or shapes";
    case Status::invalid_set:
      return "the set was given invalid data";
    case Status::invalid_options:
      return "an option is out of range";
    case Status::invalid_start:
      return "the start is not finite";
    case Status::invalid_model:
      return "the model's description is invalid";
    case Status::not_convex:
      return "a cost is not strictly convex in its player's inputs";
    case Status::no_riccati_solution:
      return "the Riccati equation has no solution";
    case Status::too_many_active:
      return "more limits bind than the controller has room for";
    case Status::constraint_not_met:
      return "a nonlinear constraint cannot be met";
    case Status::ill_conditioned:
      return "the precision is too low for this model and these weights";
    case Status::sample_missing:
      return "a filter skipped a sample that was not finite";
    case Status::not_observable:
      return "the outputs do not show some state whose error would last";
    case Status::invalid_covariance:
      return "a covariance is missing, not finite or not positive";
  }
  return "unknown status";
}

}  // namespace minty

const char* minty_status_text(minty_status status) {
  switch (status) {
    case MINTY_NULL_POINTER:
      return "a required pointer is null";
    case MINTY_INVALID_SIZE:
      return "the number of variables or rows is outside the capacity";
    case MINTY_STORAGE_TOO_SMALL:
      return "the storage is too small";
    case MINTY_STORAGE_MISALIGNED:
      return "the storage is not aligned as a double";
    case MINTY_NOT_INITIALISED:
      return "the solver was not initialised";
    default:
      return minty::to_string(status >= 0 && status < MINTY_NULL_POINTER
                                  ? static_cast<minty::Status>(status)
                                  : minty::detail::ok);
  }
}
