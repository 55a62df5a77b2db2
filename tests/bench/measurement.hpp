#pragma once

#include <optional>

#include "bench/case.hpp"

namespace bench {

struct Measurement {
  std::string contender;
  std::optional<double> seconds;  // a solve; nothing if any answer failed the check
  double evaluations;
};

/// One case. minty's measurement is the first.
struct Heat {
  Group group;
  std::size_t variables;
  std::size_t rows;
  std::vector<Measurement> measurements;
};

std::vector<Heat>& heats();

}  // namespace bench
