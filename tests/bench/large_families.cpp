#include "bench/entry.hpp"

void bench::race_large_families(int seeds) {
  race_families<32>(seeds);
  race_families<64>(std::max(seeds / 4, 2));
  race_families<100>(std::max(seeds / 4, 2));
}
