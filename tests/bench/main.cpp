// minty_bench CSV_FILE SEEDS PART [PUBLISHED_FILE]
#include <cstdio>
#include <cstdlib>
#include <string>

#include "bench/case.hpp"

int main(int argc, char** argv) {
  const int seeds = argc > 3 ? static_cast<int>(std::strtol(argv[2], nullptr, 10)) : 0;
  const auto wants = [&](const std::string& part) {
    return seeds >= 2 && (argv[3] == part || argv[3] == std::string("all"));
  };
  if (wants("named")) bench::race_named_problems(seeds / 2);
  if (wants("small")) bench::race_small_families(seeds);
  if (wants("large")) bench::race_large_families(seeds);
  if (wants("symmetric")) bench::race_random_programmes(seeds);
  if (wants("contacts")) bench::race_contacts(seeds);
  if (wants("published") && argc > 4) bench::race_published_programmes(argv[4]);
  if (bench::has_raced()) {
    bench::report(argv[1]);
    return 0;
  }
  std::fputs(
      "Nothing to race. SEEDS must be 2 or more, and PART one of all, named, small, large,\n"
      "symmetric, contacts and published. The last needs a folder of problems.\n",
      stderr);
  return 2;
}
