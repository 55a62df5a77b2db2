// minty_bench CSV_FILE [SEEDS [named|small|large]]
#include <cstdio>
#include <cstdlib>
#include <string>

#include "bench/case.hpp"

int main(int argc, char** argv) {
  const int seeds = argc > 2 ? static_cast<int>(std::strtol(argv[2], nullptr, 10)) : 40;
  const std::string part = argc > 3 ? argv[3] : "";
  if (argc < 2 || seeds < 2 ||
      !(part.empty() || part == "named" || part == "small" || part == "large")) {
    std::fputs("usage: minty_bench CSV_FILE [SEEDS (2 or more) [named|small|large]]\n", stderr);
    return 2;
  }
  if (part.empty() || part == "named") bench::race_named_problems(seeds / 2);
  if (part.empty() || part == "small") bench::race_small_families(seeds);
  if (part.empty() || part == "large") bench::race_large_families(seeds);
  bench::report(argv[1]);
}
