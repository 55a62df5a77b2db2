// Races QpSolver on seeded control allocations in float, beside ActiveSetCtlAlloc's QR solver. It
// counts instructions on a board and nanoseconds on the host, and prints a Markdown table.
#include <algorithm>
#include <array>
#include <chrono>

#include "console.hpp"
#include "minty/qp_solver.hpp"
#include "minty/soft_polyhedron.hpp"
#include "problems/allocations.hpp"

#ifdef MINTY_BENCH_ALLOCATOR
extern "C" {
#include <solveActiveSet.h>
}
#endif

namespace {

using Flight = problems::Flight<float>;
using Tick = problems::Allocation<float, 8, 4>;
using Vec = Flight::Vec;

constexpr int flights = 40;
constexpr std::size_t all_ticks = std::size_t{flights} * Flight::ticks;

#ifdef __arm__
constexpr int repeats = 1;

template <class Work>
std::uint32_t cost_of(const Work& work) {
  const std::uint32_t mark = port_mark();
  work();
  return port_instructions_since(mark);
}
#else
constexpr int repeats = 25;  // of which each tick's least counts

template <class Work>
std::uint32_t cost_of(const Work& work) {
  const auto begin = std::chrono::steady_clock::now();
  work();
  return static_cast<std::uint32_t>((std::chrono::steady_clock::now() - begin).count());
}
#endif

class Minty {
 public:
  void begin(const Tick& tick) {
    tick.fill(set_);
    qp_.reset();
    qp_.set_weights(tick.effort);
  }
  bool solve(const Tick& tick, Vec& x) {
    tick.update(set_);
    const auto result = qp_.project(set_, tick.preferred);
    x = result.x;
    return result.status == minty::Status::solved;
  }

 private:
  minty::SoftPolyhedron<float, 8, 4> set_;
  minty::QpSolverFor<decltype(set_)> qp_;
};

#ifdef MINTY_BENCH_ALLOCATOR
/// Warm. Its own set-up scales the efforts down, and its tolerances are absolute, so it also runs
/// with the demands `ScaledUp` instead.
template <bool ScaledUp>
class Peer {
 public:
  void begin(const Tick& tick) {
    stacked_.setZero();
    for (int i = 0; i < 4; ++i) stacked_.row(i) = tick.polytope.row(i).a;
    stacked_.bottomRows<8>().diagonal() = (tick.effort / tick.weight).cwiseSqrt();
    scale_ = ScaledUp ? std::sqrt(tick.weight) : 1;
    stacked_ *= scale_;
    last_.setZero();
    working_set_ = {};
  }
  bool solve(const Tick& tick, Vec& x) {
    float side[12] = {};
    for (int i = 0; i < 4; ++i) side[i] = scale_ * tick.polytope.row(i).b;
    int iterations = 0;
    int free = 0;
    const activeSetExitCode code = solveActiveSet_qr(
        stacked_.data(), side, tick.polytope.lower.data(), tick.polytope.upper.data(), last_.data(),
        working_set_.data(), 0, 8, 4, &iterations, &free, nullptr);
    x = last_;
    return code == AS_SUCCESS;
  }

 private:
  minty::Matrix<float, 12, 8> stacked_;
  float scale_ = 1;
  Vec last_;
  std::array<std::int8_t, 8> working_set_{};
};
#endif

/// Every contender gets the ticks of minty's own flights, whose answers the tests check.
template <class Contender>
void race(const char* name) {
  static Minty pilot;
  static Contender contender;
  static std::array<std::uint32_t, all_ticks> costs;
  costs.fill(UINT32_MAX);
  int solved = 0;
  int off = 0;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    auto* cost = costs.data();
    for (int seed = 0; seed < flights; ++seed) {
      Flight flight(problems::vehicles[seed % 4], seed / 4);
      pilot.begin(flight);
      contender.begin(flight);
      for (int tick = 0; tick < Flight::ticks; ++tick, ++cost) {
        Vec x;
        bool success = false;
        *cost = std::min(*cost, cost_of([&] { success = contender.solve(flight, x); }));
        Vec right;
        pilot.solve(flight, right);
        solved += success ? 1 : 0;
        off += 100 * (x - right).cwiseQuotient(flight.travel).cwiseAbs().maxCoeff() > 1 ? 1 : 0;
        flight.advance(tick + 1, right);
      }
    }
  }
  std::sort(costs.begin(), costs.end());
  console::print("| ", name, " | ", solved / repeats, " of ", all_ticks, " | ", off / repeats,
                 " | ", costs[all_ticks / 2], " | ", costs.back(), " |\n");
}

}  // namespace

int main() {
  console::print(
      "| method | solved | over 1% from minty | median | worst |\n|---|---|---|---|---|\n");
  race<Minty>("minty");
#ifdef MINTY_BENCH_ALLOCATOR
  race<Peer<false>>("ActiveSetCtlAlloc");
  race<Peer<true>>("ActiveSetCtlAlloc, scaled up");
#endif
}
