#include "bench/entry.hpp"

void bench::race_small_families(int seeds) {
  race_families<2>(seeds);
  race_families<4>(seeds);
  race_families<8>(seeds);
  race_families<16>(seeds);
}
