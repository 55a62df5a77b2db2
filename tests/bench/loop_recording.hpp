#pragma once

#include "bench/loop_case.hpp"
#include "problems/published_loops.hpp"

namespace bench {

/// Runs a loop by the dense solve. Where that has no answer, `fallback` gives the inputs.
LoopCase record(
    problems::control::Loop& loop,
    const std::function<problems::control::Vec(const problems::control::Vec& state)>& fallback);

}  // namespace bench
