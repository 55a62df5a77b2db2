// A control problem too ill-conditioned for long double: the states are eliminated, and Goldfarb
// and Idnani's method solves the dense problem in quadruple precision.
#pragma once

#include <optional>

#include "problems/control.hpp"

namespace reference {

/// The first inputs, or nothing if the limits cannot be met. It knows hard bounds on inputs and
/// states. Several players must have none.
std::optional<problems::control::Vec> first_inputs_in_quad(
    const problems::control::Problem& problem, const problems::control::Vec& state,
    const problems::control::Vec& last_inputs);

}  // namespace reference
